layers += {
  'report': {
    'sources': files(
      'claims.cpp',
      'comparison.cpp',
      'drawings.cpp',
      'events.cpp',
      'figures.cpp',
      'group.cpp',
      'page.cpp',
      'pairing.cpp',
      'rates.cpp',
      'reports.cpp',
      'rivals.cpp',
      'terminal.cpp',
    ),
  },
}
