layers += {
  'spectral': {
    'sources': files(
      'lanczos.cpp',
    ),
  },
}
