spdlog_dep = dependency('spdlog', include_type: 'system')
tbb_dep = dependency('tbb', version: '>= 2021.6', include_type: 'system')
tbbmalloc_dep = cpp.find_library('tbbmalloc', dirs: tbb_dep.get_variable('libdir', default_value: '/usr/lib'))
hwloc_dep = dependency('hwloc', version: '>= 2.4', include_type: 'system')
inih_dep = dependency('inih', include_type: 'system', default_options: ['default_library=static'])
json_dep = dependency('nlohmann_json', include_type: 'system')
cli11_dep = dependency('CLI11', include_type: 'system')

# A layer is a folder. It may use the layers before it, and only it sees the packages in 'uses'.
layers = {}
foreach folder : [
  'core/base',
  'core/curve',
  'core/runtime',
  'core/memory',
  'core/kernel',
  'core/io',
  'core/distributed',
  'sparse/matrix',
  'sparse/formats',
  'sparse/ordering',
  'sparse/multiply',
  'linalg',
  'spectral',
  'functions',
  'electronic',
  'api',
  'bindings/c',
]
  subdir(folder)
endforeach
library_layers = layers.keys()
foreach folder : ['core/plot', 'study', 'study/report']
  subdir(folder)
endforeach

public_headers = include_directories('../include')
internal_dep = declare_dependency(
  include_directories: [public_headers, include_directories('.')],
  dependencies: [spdlog_dep, dependency('threads')],
)
built = {}
foreach name, layer : layers
  built += {
    name: static_library(
      'peano-' + name,
      layer['sources'],
      cpp_args: layer.get('args', []),
      dependencies: [internal_dep, layer.get('uses', [])],
      pic: true,
    ),
  }
endforeach

# Everything but main, for the program, the tests and the benchmarks.
all_layers = []
foreach name, layer : built
  all_layers = [layer] + all_layers
endforeach
engine_dep = declare_dependency(link_with: all_layers, dependencies: internal_dep)

library_objects = []
library_uses = []
foreach name : library_layers
  library_objects += built[name].extract_all_objects(recursive: false)
  library_uses += layers[name].get('uses', [])
endforeach
peano_library = shared_library(
  'peano',
  objects: library_objects,
  dependencies: [internal_dep, library_uses],
  link_language: 'cpp',
  # The code stays mapped after dlclose, for a runtime's threads and oneTBB's may still be in it.
  link_args: ['-Wl,--version-script=' + meson.current_source_dir() / 'exports.map', '-Wl,-z,nodelete'],
  link_depends: 'exports.map',
  version: meson.project_version(),
  install: not wheel,
  build_by_default: not wheel,
  build_rpath: '$ORIGIN',
  install_rpath: '$ORIGIN',
)
peano_dep = declare_dependency(link_with: peano_library, include_directories: public_headers)

fortran_option = get_option('fortran').disable_auto_if(meson.is_subproject())
has_fortran = fortran_option.allowed() and add_languages('fortran', native: false, required: fortran_option)
summary('Fortran module', has_fortran, bool_yn: true)
if has_fortran
  subdir('bindings/fortran')
endif
if wheel or get_option('python') != ''
  subdir('bindings/python')
endif
subdir('cli')

# Nothing links these. They are loaded by way of the run path.
mpi_plugin = []
if has_mpi
  plugin_folder = wheel ? package_folder : get_option('libdir')
  if metis_dep.found()
    # It gets a C library of its own, beside which a sanitizer's runtime cannot start.
    mpi_plugin += shared_module(
      'peano-metis',
      'core/distributed/mpi/metis_sandbox.cpp',
      cpp_args: ['-fno-sanitize=all', '-fno-exceptions'],
      link_args: '-fno-sanitize=all',
      include_directories: [public_headers, include_directories('.')],
      dependencies: metis_dep,
      install: true,
      install_dir: plugin_folder,
    )
  endif
  mpi_plugin += shared_module(
    'peano-mpi',
    'core/distributed/mpi/metis_parts.cpp',
    'core/distributed/mpi/mpi_cluster.cpp',
    cpp_args: '-DPEANO_WITH_METIS=@0@'.format(metis_dep.found().to_int()),
    include_directories: [public_headers, include_directories('.')],
    dependencies: [mpi_dep, dependency('dl')],
    install: true,
    install_dir: plugin_folder,
    build_rpath: '$ORIGIN',
    install_rpath: '$ORIGIN',
  )
endif
