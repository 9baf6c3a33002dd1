layers += {
  'plot': {
    'sources': files(
      'axis.cpp',
      'chart.cpp',
      'diagrams.cpp',
      'page.cpp',
      'svg.cpp',
      'table.cpp',
    ),
  },
}
