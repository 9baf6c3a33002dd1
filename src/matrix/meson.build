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
      'truncation.cpp',
    ),
  },
}
