layers += {
  'c': {
    'sources': files(
      'boundary.cpp',
      'matrices.cpp',
      'operations.cpp',
      'runtime.cpp',
    ),
  },
}
