# The part of the layers for DBCSR and CP2K that needs neither. peano-cp2k compiles the rest.
cp2k_engine = shared_module(
  'peano-cp2k',
  '../dbcsr/host_matrix.cpp',
  '../dbcsr/product.cpp',
  '../dbcsr/summary.cpp',
  'solver.cpp',
  'tolerance.cpp',
  include_directories: include_directories('../..'),
  dependencies: [peano_dep, dependency('dl')],
  override_options: 'optimization=' + (build_level == '3' ? '2' : build_level),
  link_depends: plugins,
  install: true,
  install_rpath: '$ORIGIN',
)
configure_file(
  input: 'peano-cp2k.in',
  output: 'peano-cp2k',
  configuration: {'SOURCES': meson.current_source_dir() / '..', 'LIBRARIES': '.'},
)

layer_sources = get_option('datadir') / 'peano-runtime/layers'
install_data('../dbcsr/peano_dbcsr.f90', '../dbcsr/peano_dbcsr_alone.f90', install_dir: layer_sources / 'dbcsr')
install_data('peano_cp2k.f90', install_dir: layer_sources / 'cp2k')
install_data(
  configure_file(
    input: 'peano-cp2k.in',
    output: 'installed-launcher',
    configuration: {'SOURCES': '..' / layer_sources, 'LIBRARIES': '..' / get_option('libdir')},
  ),
  rename: 'peano-cp2k',
  install_dir: get_option('bindir'),
  install_mode: 'rwxr-xr-x',
)
