harness_dep = declare_dependency(
  link_with: static_library(
    'harness',
    'harness.cpp',
    'workloads.cpp',
    '../../tests/support/models.cpp',
    include_directories: '../../tests',
    dependencies: internal_dep,
  ),
  compile_args: [
    '-DPEANO_PROGRAM="@0@"'.format(program.full_path()),
    '-DPEANO_SOURCE_DIR="@0@"'.format(meson.project_source_root()),
  ],
  include_directories: '../../tests',
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
  dependencies: [engine_dep, dependency('dl')],
)

eigen_peer = static_library(
  'eigen-peer',
  'eigen_peer.cpp',
  dependencies: [internal_dep, dependency('eigen3', include_type: 'system')],
)

executable('bench-experiment', 'experiment.cpp', cpp_args: kernel_args, dependencies: [harness_dep, blis_dep])
executable('bench-graph', 'graph.cpp',
           dependencies: [harness_dep, dependency('openmp'), dependency('starpu-1.4', 'starpu-1.3', include_type: 'system')])
if has_mpi
  shared_module('mpi-clock', 'mpi_clock.cpp', dependencies: mpi_dep)
endif
executable('bench-cache-model', 'cache_model.cpp', dependencies: harness_dep)
executable('bench-curve', 'curve.cpp', 'box_product.cpp', cpp_args: '-march=native', dependencies: harness_dep)
executable('bench-density', 'density.cpp', dependencies: harness_dep)
executable('bench-library', 'library.cpp', link_with: eigen_peer, dependencies: harness_dep)

# The comparison is with DBCSR at its best, which needs LIBXSMM.
if xsmm_dep.found()
  dbcsr_needs = [dependency('ompi-fort', include_type: 'system'), dependency('openmp'), xsmm_whole]
  dbcsr_dep = declare_dependency(
    link_with: static_library(
      'dbcsr-peer',
      'dbcsr_peer.cpp',
      cpp_args: '-DOMPI_SKIP_MPICXX',
      dependencies: [internal_dep, dbcsr_needs],
    ),
    link_args: ['-l:libdbcsr_c.a', '-l:libdbcsr.a', '-lopenblas', '-lgfortran', '-Wl,--wrap=dgemm_'],
    dependencies: dbcsr_needs,
  )
  executable('bench-peers', 'peers.cpp', 'limits.cpp', link_with: eigen_peer, dependencies: [dbcsr_dep, harness_dep])
  liquid_peer = static_library('liquid-peer', 'liquid_on_dbcsr.cpp', dependencies: internal_dep)
  executable('bench-liquids', 'liquids.cpp', link_with: liquid_peer, dependencies: [dbcsr_dep, harness_dep])
  executable('bench-ranks', 'ranks.cpp', link_with: liquid_peer, dependencies: [dbcsr_dep, harness_dep, json_dep],
             build_rpath: '$ORIGIN/../../src')
  executable('bench-solvers', 'solvers.cpp', link_with: eigen_peer, dependencies: [dbcsr_dep, harness_dep])
endif

if has_tblite
  executable('bench-tblite', 'tblite.f90', '../../tests/tblite/geometries.f90', '../../tests/tblite/single_points.f90',
             '../../tests/tblite/dynamics.f90', dependencies: tblite_dep, override_options: ['unity=off'])
endif
