layers += {
  'matrix': {
    'sources': files(
      'algebra.cpp',
      'assemble.cpp',
      'blocking.cpp',
      'context.cpp',
      'norms.cpp',
      'partition.cpp',
      'pattern.cpp',
      'sparse_matrix.cpp',
      'truncation.cpp',
      'uniform_matrix.cpp',
    ),
  },
}
