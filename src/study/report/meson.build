layers += {
  'report': {
    'sources': files(
      'advice.cpp',
      'answers.cpp',
      'claims.cpp',
      'comparison.cpp',
      'drawings.cpp',
      'events.cpp',
      'figures.cpp',
      'graph.cpp',
      'group.cpp',
      'pairing.cpp',
      'rates.cpp',
      'reports.cpp',
      'rivals.cpp',
      'sweep_answers.cpp',
    ),
  },
}
