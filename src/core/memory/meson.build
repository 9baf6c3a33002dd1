layers += {
  'memory': {
    'sources': files(
      'allocator.cpp',
      'heaps.cpp',
      'hugepage.cpp',
      'numa.cpp',
      'pool.cpp',
    ),
    'uses': [tbb_dep, tbbmalloc_dep],
  },
}
