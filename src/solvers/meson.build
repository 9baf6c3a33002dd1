layers += {
  'solvers': {
    'sources': files(
      'inverse_sqrt.cpp',
      'iteration.cpp',
      'newton_schulz.cpp',
      'purify.cpp',
      'sp2.cpp',
      'symmetry.cpp',
    ),
  },
}
