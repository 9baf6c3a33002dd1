layers += {
  'base': {
    'sources': files(
      'floating_point.cpp',
      'fork.cpp',
      'headroom.cpp',
      'log.cpp',
      'text.cpp',
    ),
  },
}
