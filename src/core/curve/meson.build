layers += {
  'curve': {
    'sources': files(
      'box.cpp',
      'course.cpp',
      'walk.cpp',
    ),
  },
}
