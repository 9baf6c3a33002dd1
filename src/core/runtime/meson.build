layers += {
  'runtime': {
    'sources': files(
      'counters.cpp',
      'executor.cpp',
      'limits.cpp',
      'openmp.cpp',
      'placement.cpp',
      'task_log.cpp',
      'thread_pool.cpp',
      'topology.cpp',
      'trace.cpp',
    ),
    'uses': [hwloc_dep, tbb_dep, dependency('dl')],
    # oneTBB's flow graph casts a task that it has just destroyed, in order to free it.
    'args': get_option('b_sanitize') == 'none' ? [] : ['-fno-sanitize=vptr'],
  },
}
