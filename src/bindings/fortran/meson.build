fortran_library = shared_library(
  'peano-fortran',
  'peano.f90',
  fortran_args: meson.get_compiler('fortran').get_supported_arguments('-Wconversion', '-std=f2008'),
  link_with: peano_library,
  link_language: 'fortran',
  override_options: ['unity=off'],
  version: meson.project_version(),
  install: true,
  install_rpath: '$ORIGIN',
)
fortran_module = custom_target(
  'fortran-module',
  output: 'peano.mod',
  command: ['cp', fortran_library.full_path() + '.p/peano.mod', '@OUTPUT@'],
  depends: fortran_library,
  install: true,
  install_dir: get_option('includedir') / 'peano/fortran',
)
