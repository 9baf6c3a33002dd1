layers += {
  'multiply': {
    'sources': files(
      'column_summer.cpp',
      'direct_product.cpp',
      'element_rows.cpp',
      'embedded_product.cpp',
      'exact_product.cpp',
      'filtered_product.cpp',
      'joining.cpp',
      'leaf_worker.cpp',
      'pair_finder.cpp',
      'sorted_halo.cpp',
      'sorted_rows.cpp',
      'sparse_plan.cpp',
      'sparse_product.cpp',
      'symbolic.cpp',
      'threshold.cpp',
      'vector_product.cpp',
    ),
  },
}
