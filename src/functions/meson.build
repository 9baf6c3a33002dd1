layers += {
  'functions': {
    'sources': files(
      'chebyshev.cpp',
      'diagnostics.cpp',
      'edges.cpp',
      'exp_times.cpp',
      'exponential.cpp',
      'folds.cpp',
      'inverse_root.cpp',
      'inverse_sqrt.cpp',
      'lyapunov.cpp',
      'matrix_function.cpp',
      'newton.cpp',
      'pole_sum.cpp',
      'powers.cpp',
      'projector_error.cpp',
      'series.cpp',
      'setup.cpp',
      'sp2.cpp',
      'sp2_stopping.cpp',
    ),
  },
}
