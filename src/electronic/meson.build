layers += {
  'electronic': {
    'sources': files(
      'basis.cpp',
      'bias.cpp',
      'checks.cpp',
      'dense_density.cpp',
      'density.cpp',
      'doubts.cpp',
      'expansion.cpp',
      'occupations.cpp',
      'problem.cpp',
      'scale.cpp',
      'sparse_density.cpp',
    ),
  },
}
