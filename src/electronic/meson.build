layers += {
  'electronic': {
    'sources': files(
      'basis.cpp',
      'checks.cpp',
      'density.cpp',
      'dos.cpp',
      'frontier.cpp',
      'methods/diagonalize.cpp',
      'methods/expansion.cpp',
      'methods/poles.cpp',
      'methods/sp2.cpp',
      'occupations.cpp',
      'problem.cpp',
      'propagation.cpp',
      'response.cpp',
      'scale.cpp',
      'sparse_set.cpp',
      'sparse_solve.cpp',
      'state_propagation.cpp',
    ),
  },
}
