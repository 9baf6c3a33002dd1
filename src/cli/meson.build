cli_sources = files(
  'arguments.cpp',
  'compare.cpp',
  'console.cpp',
  'density.cpp',
  'interrupt.cpp',
  'inverse_sqrt.cpp',
  'launch.cpp',
  'main.cpp',
  'matrix_arguments.cpp',
  'matrix_command.cpp',
  'multiply.cpp',
  'purify.cpp',
  'report.cpp',
  'study.cpp',
  'topology.cpp',
)
layers += {'cli': {'sources': cli_sources, 'uses': [cli11_dep]}}
