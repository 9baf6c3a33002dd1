layers += {
  'c': {
    'sources': files(
      'boundary.cpp',
      'density.cpp',
      'matrices.cpp',
      'operations.cpp',
      'runtime.cpp',
    ),
  },
}
