layers += {
  'base': {
    'sources': files(
      'floating_point.cpp',
      'fork.cpp',
      'headroom.cpp',
      'text.cpp',
    ),
  },
  'log': {'sources': files('log.cpp')},
}
