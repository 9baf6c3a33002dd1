layers += {
  'solvers': {
    'sources': files(
      'coupling.cpp',
      'inverse_sqrt.cpp',
      'iteration.cpp',
      'layout.cpp',
      'newton_schulz.cpp',
      'ordering.cpp',
      'purify.cpp',
      'sp2.cpp',
      'symmetry.cpp',
    ),
    'uses': [dependency('boost', include_type: 'system')],
  },
}
