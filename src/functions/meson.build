layers += {
  'functions': {
    'sources': files(
      'folds.cpp',
      'inverse_root.cpp',
      'inverse_sqrt.cpp',
      'series.cpp',
      'sp2.cpp',
    ),
  },
}
