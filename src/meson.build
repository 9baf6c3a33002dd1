spdlog_dep = dependency('spdlog', include_type: 'system')
tbb_dep = dependency('tbb', version: '>= 2021.6', include_type: 'system')
tbbmalloc_dep = cpp.find_library('tbbmalloc', dirs: tbb_dep.get_variable('libdir', default_value: '/usr/lib'))
hwloc_dep = dependency('hwloc', version: '>= 2.4', include_type: 'system')
inih_dep = dependency('inih', include_type: 'system', default_options: ['default_library=static'])
json_dep = dependency('nlohmann_json', include_type: 'system')
cli11_dep = dependency('CLI11', include_type: 'system')

# A layer is a folder. It may use the layers before it, which tools/lint checks, and the packages
# in its 'uses'.
layers = {}
foreach folder : [
  'core/base',
  'core/curve',
  'core/runtime',
  'core/memory',
  'core/kernel',
  'core/io',
  'core/graph',
  'core/distributed',
  'sparse/matrix',
  'sparse/formats',
  'sparse/ordering',
  'sparse/multiply',
  'sparse/factor',
  'linalg',
  'solve',
  'spectral',
  'functions',
  'electronic',
  'api',
  'bindings/c',
]
  subdir(folder)
endforeach
library_layers = layers.keys()
foreach folder : ['core/plot', 'study', 'study/report', 'cli']
  subdir(folder)
endforeach

public_headers = include_directories('../include')
internal_dep = declare_dependency(
  include_directories: [public_headers, include_directories('.')],
  dependencies: [spdlog_dep, dependency('threads')],
)

# Every unit of compilation reads the standard headers and instantiates their templates again, so
# these layers share units. Each of the others is a unit of its own.
shared_units = {
  # The runtime turns off one of the sanitizer's checks, which the other layers must keep.
  'core': ['base', 'curve', 'memory', 'matrix'] + (get_option('b_sanitize') == 'none' ? ['runtime'] : []),
  # These depend on the optional packages. The other units are the same in every configuration.
  'kernel': ['kernel', 'graph', 'distributed'],
  'products': ['multiply', 'factor'],
  'api': ['io', 'formats', 'ordering', 'api'],
  'solvers': ['solve', 'spectral', 'functions', 'electronic'],
  'study': ['plot', 'study', 'report'],
}
units = {}
library_units = []
foreach name, layer : layers
  unit_name = name
  foreach shared, members : shared_units
    if name in members
      unit_name = shared
    endif
  endforeach
  unit = {}
  foreach key : ['sources', 'args', 'uses']
    unit += {key: [units.get(unit_name, {}).get(key, []), layer.get(key, [])]}
  endforeach
  units += {unit_name: unit}
  library_units += name in library_layers ? unit_name : []
endforeach

# Most of a build's time goes to optimising, so each unit gets only the level that it needs. Those
# that are not named here do the arithmetic, and keep the level of the build.
levels = {
  # This reads files, walks graphs and copies arrays.
  'api': '2',
  # These leave the work on matrices to the layers below.
  'solvers': '1',
  'c': '1',
  # These handle settings and text.
  'log': '0',
  'study': '0',
  'cli': '0',
}
build_level = get_option('optimization')
is_release = get_option('buildtype') == 'release' and build_level == '3'
if get_option('layer_levels').disable_auto_if(not is_release).disabled() or build_level not in ['1', '2', '3']
  levels = {}
endif

# Of the copies of a template or an inline function, the linker keeps the first. So the units are
# linked whole, the most optimised first, and a hot loop never calls an unoptimised copy.
program_units = []
engine_units = []
python_units = []
library_objects = []
library_uses = []
foreach level : ['3', '2', '1', '0']
  foreach name, unit : units
    if levels.get(name, '3') != level
      continue
    endif
    built = static_library(
      'peano-' + name,
      unit['sources'],
      cpp_args: unit['args'],
      dependencies: [internal_dep, unit['uses']],
      override_options: name in levels and level < build_level ? ['optimization=' + level] : [],
      pic: true,
      build_by_default: false,
    )
    program_units += name == 'c' ? [] : built
    engine_units += name == 'cli' ? [] : built
    if name in library_units
      python_units += name == 'c' ? [] : built
      library_objects += built.extract_all_objects(recursive: false)
      library_uses += unit['uses']
    endif
  endforeach
endforeach

# Everything but the command line, for the tests and the benchmarks.
engine_dep = declare_dependency(link_whole: engine_units, dependencies: internal_dep)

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
has_tblite = has_fortran and get_option('tblite_prefix') != ''
summary('Example and tests with tblite', has_tblite, bool_yn: true)
if has_fortran
  subdir('bindings/fortran')
endif
if wheel or get_option('python') != ''
  subdir('bindings/python')
endif

# Nothing links these. They are loaded by way of the run path.
plugin_folder = wheel ? package_folder : get_option('libdir')
plugins = [
  # It gets a C library of its own, beside which a sanitizer's runtime cannot start.
  shared_module(
    'peano-metis',
    'core/graph/metis_sandbox.cpp',
    cpp_args: ['-fno-sanitize=all', '-fno-exceptions'],
    link_args: '-fno-sanitize=all',
    include_directories: [public_headers, include_directories('.')],
    dependencies: metis_dep,
    install: true,
    install_dir: plugin_folder,
  ),
]
if has_mpi
  plugins += shared_module(
    'peano-mpi',
    'core/distributed/mpi/mpi_cluster.cpp',
    include_directories: [public_headers, include_directories('.')],
    dependencies: [mpi_dep, dependency('dl')],
    install: true,
    install_dir: plugin_folder,
  )
endif
if scalapack_dep.found()
  plugins += shared_module(
    'peano-scalapack',
    'core/distributed/mpi/scalapack_grid.cpp',
    include_directories: [public_headers, include_directories('.')],
    dependencies: [scalapack_dep, mpi_dep, dependency('dl')],
    install: true,
    install_dir: plugin_folder,
  )
endif
if get_option('python') != '' and not wheel
  alias_target('python-package', python_package + plugins)
endif
if installs
  subdir('bindings/cp2k')
endif
