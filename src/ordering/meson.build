layers += {
  'ordering': {
    'sources': files(
      'coupling.cpp',
      'layout.cpp',
      'ordering.cpp',
    ),
    'uses': [dependency('boost', include_type: 'system')],
  },
}
