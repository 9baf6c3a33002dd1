project(
  'peano-runtime',
  'cpp',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>= 1.0',
  default_options: [
    'cpp_std=c++20',
    'buildtype=release',
    'b_ndebug=if-release',
    'warning_level=2',
    # Most of the compiler's time goes to headers, which a layer then reads only once.
    'unity=on',
    'unity_size=32',
  ],
)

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

subdir('src')

# Declared here so that it is built as build/peano-runtime.
program = executable(
  'peano-runtime',
  cli_sources,
  dependencies: [engine_dep, cli11_dep, json_dep],
  install: not meson.is_subproject(),
  build_by_default: not meson.is_subproject(),
)

if not get_option('tests').disable_auto_if(meson.is_subproject()).disabled()
  subdir('tests')
endif
if get_option('benchmarks')
  subdir('tools/bench')
endif

meson.override_dependency('peano', peano_dep)

if not meson.is_subproject()
  install_subdir('configs', install_dir: get_option('datadir') / 'peano-runtime')
  install_subdir('include/peano', install_dir: get_option('includedir'))
  # With the run path, programs find the library under any prefix.
  import('pkgconfig').generate(
    name: 'peano',
    description: 'Block-sparse matrix multiplication in Peano order',
    libraries: ['-L${libdir}', '-Wl,-rpath,${libdir}', '-lpeano'],
  )
endif
