layers += {
  'linalg': {
    'sources': files(
      'algebra.cpp',
      'block_factor.cpp',
      'dense_basis.cpp',
      'probes.cpp',
      'symmetry.cpp',
    ),
  },
}
