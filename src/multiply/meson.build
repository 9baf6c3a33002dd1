layers += {
  'multiply': {
    'sources': files(
      'batch_runner.cpp',
      'direct_product.cpp',
      'leaf_worker.cpp',
      'operand.cpp',
      'sparse_plan.cpp',
      'sparse_product.cpp',
      'symbolic.cpp',
      'threshold.cpp',
      'tile_reader.cpp',
    ),
  },
}
