cli_sources = files(
  'arguments.cpp',
  'compare.cpp',
  'console.cpp',
  'interrupt.cpp',
  'main.cpp',
  'report.cpp',
  'study.cpp',
  'topology.cpp',
)
