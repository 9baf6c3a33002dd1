layers += {
  'spectral': {
    'sources': files(
      'lanczos.cpp',
      'probes.cpp',
    ),
  },
}
