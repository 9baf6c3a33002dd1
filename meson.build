project(
  'peano-runtime',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>= 1.0',
  default_options: [
    'cpp_std=c++20',
    'buildtype=release',
    'b_ndebug=if-release',
    'warning_level=2',
    # Most of the compiler's time goes to headers, which a unit of many files reads only once.
    'unity=on',
    'unity_size=64',
  ],
)

apt_line = (
  'sudo apt-get install g++ pkg-config python3-dev libtbb-dev libblis-serial-dev libhwloc-dev libspdlog-dev'
  + ' libinih-dev libcli11-dev nlohmann-json3-dev libfast-float-dev zlib1g-dev libzip-dev liblapack-dev libmetis-dev libxsmm-dev'
  + '\n\n(Leave out libxsmm-dev where it is not offered.)'
)
if not add_languages('cpp', native: false, required: false)
  error('\n\nThere is no C++ compiler. On Debian or Ubuntu, this installs all that is needed:\n\n  ' + apt_line)
endif

cpp = meson.get_compiler('cpp')
add_project_arguments(
  '-Wconversion',
  '-Wshadow',
  '-fvisibility=hidden',
  '-fvisibility-inlines-hidden',
  # Clang's -Wconversion includes this one, and GCC's does not.
  '-Wno-sign-conversion',
  # The same source must give the same bits, whether or not the target has fused multiply-add.
  '-ffp-contract=off',
  language: 'cpp',
)

if cpp.get_id() == 'gcc' and cpp.version().startswith('12.')
  # GCC 12 sees overlapping copies inside std::string where there are none.
  add_project_arguments('-Wno-restrict', language: 'cpp')
endif

if cpp.get_id() == 'gcc'
  # GCC compiles sooner if it collects no garbage until it holds 512 MiB.
  add_project_arguments('--param=ggc-min-heapsize=524288', language: 'cpp')
endif

wheel = get_option('wheel')
installs = not meson.is_subproject() and not wheel
if wheel
  subdir('tools/packaging')
endif
subdir('src')

# Declared here so that it is built as build/peano-runtime.
program = executable(
  'peano-runtime',
  link_whole: program_units,
  dependencies: internal_dep,
  install: not meson.is_subproject(),
  install_dir: wheel ? package_folder / 'bin' : get_option('bindir'),
  build_by_default: not meson.is_subproject(),
  link_depends: plugins,
  build_rpath: '$ORIGIN/src',
  install_rpath: wheel ? '$ORIGIN/..' : '$ORIGIN/..' / get_option('libdir'),
)

if has_tblite
  tblite_example = executable('tblite-example', 'docs/examples/tblite.f90', dependencies: tblite_dep,
                              override_options: ['unity=off'])
endif

if not get_option('tests').disable_auto_if(meson.is_subproject()).disabled()
  subdir('tests')
endif
if get_option('benchmarks')
  subdir('tools/bench')
endif

meson.override_dependency('peano', peano_dep)

if wheel
  install_subdir('configs', install_dir: package_folder)
elif installs
  subdir('src/bindings/cmake')
  install_subdir('configs', install_dir: get_option('datadir') / 'peano-runtime')
  install_data('src/bindings/fortran/peano.f90', 'src/bindings/fortran/peano_tblite.f90',
               install_dir: get_option('includedir') / 'peano/fortran')
  install_subdir('include/peano', install_dir: get_option('includedir'))
  # With the run path, programs find the library under any prefix.
  import('pkgconfig').generate(
    name: 'peano',
    description: 'Block-sparse matrix multiplication in Peano order',
    # The Fortran example, too, builds with these flags alone.
    subdirs: has_fortran ? ['.', 'peano/fortran'] : ['.'],
    libraries: ['-L${libdir}', '-Wl,-rpath,${libdir}']
    + (has_fortran ? ['-Wl,--push-state,--as-needed,-lpeano-fortran,--pop-state'] : [])
    + ['-lpeano'],
  )
  if has_fortran
    import('pkgconfig').generate(
      name: 'peano-fortran',
      description: 'The Fortran module of peano',
      subdirs: 'peano/fortran',
      libraries: ['-L${libdir}', '-lpeano-fortran'],
      requires: 'peano',
    )
  endif
endif
