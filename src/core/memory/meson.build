layers += {
  'memory': {
    'sources': files('allocator.cpp', 'hugepage.cpp', 'pool.cpp'),
    'uses': [tbb_dep, tbbmalloc_dep],
  },
}
