layers += {
  'solvers': {
    'sources': files(
      'algebra.cpp',
      'basis.cpp',
      'block_factor.cpp',
      'inverse_root.cpp',
      'inverse_sqrt.cpp',
      'lanczos.cpp',
      'probes.cpp',
      'purify.cpp',
      'series.cpp',
      'sp2.cpp',
      'symmetry.cpp',
    ),
  },
}
