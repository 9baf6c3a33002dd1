layers += {
  'plot': {
    'sources': files(
      'axis.cpp',
      'bar_chart.cpp',
      'chart.cpp',
      'heat_map.cpp',
      'markup.cpp',
      'page.cpp',
      'svg.cpp',
      'table.cpp',
      'timeline.cpp',
    ),
  },
}
