layers += {
  'report': {
    'sources': files(
      'axis.cpp',
      'chart.cpp',
      'claims.cpp',
      'comparison.cpp',
      'drawings.cpp',
      'events.cpp',
      'figures.cpp',
      'group.cpp',
      'markup.cpp',
      'page.cpp',
      'pairing.cpp',
      'rates.cpp',
      'reports.cpp',
      'rivals.cpp',
      'svg.cpp',
      'table.cpp',
      'terminal.cpp',
    ),
  },
}
