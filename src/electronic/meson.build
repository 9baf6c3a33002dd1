layers += {
  'electronic': {
    'sources': files(
      'basis.cpp',
      'checks.cpp',
      'dense_density.cpp',
      'density.cpp',
      'expansion.cpp',
      'occupations.cpp',
      'scale.cpp',
      'sparse_density.cpp',
    ),
  },
}
