layers += {
  'plot': {
    'sources': files(
      'axis.cpp',
      'chart.cpp',
      'markup.cpp',
      'svg.cpp',
      'table.cpp',
    ),
  },
}
