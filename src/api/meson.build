layers += {
  'api': {
    'sources': files(
      'algebra.cpp',
      'binding.cpp',
      'checks.cpp',
      'collective.cpp',
      'construction.cpp',
      'csr.cpp',
      'density.cpp',
      'files.cpp',
      'functions.cpp',
      'input_pattern.cpp',
      'last_solve.cpp',
      'matrix.cpp',
      'multiply.cpp',
      'problem.cpp',
      'runtime.cpp',
      'solvers.cpp',
      'spectrum.cpp',
      'trace.cpp',
    ),
  },
}
