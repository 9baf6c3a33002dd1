layers += {
  'api': {
    'sources': files(
      'algebra.cpp',
      'checks.cpp',
      'collective.cpp',
      'construction.cpp',
      'csr.cpp',
      'density.cpp',
      'files.cpp',
      'matrix.cpp',
      'multiply.cpp',
      'runtime.cpp',
      'solvers.cpp',
    ),
  },
}
