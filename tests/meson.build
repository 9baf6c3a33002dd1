# Debian's doctest has no pkg-config file.
if cpp.has_header('doctest/doctest.h')
  doctest_dep = declare_dependency()
else
  doctest_dep = dependency('doctest', include_type: 'system')
endif

suites = {
  'curve': ['order'],
  'runtime': ['executor', 'placement'],
  'memory': ['allocator', 'pool'],
  'kernel': ['kernel'],
  'matrix': ['blocking'],
  'multiply': ['sparse_plan', 'sparse_product'],
  'io': ['files'],
  'formats': ['market'],
  'api': ['matrix', 'runtime'],
  'solvers': ['solvers'],
  'bindings': ['c'],
  'experiment': ['cache_model', 'config', 'full_product', 'results', 'schedule', 'study'],
  'report': ['claims', 'report'],
  'cli': ['matrices', 'study'],
}
test_sources = files('support/main.cpp', 'support/models.cpp', 'support/program.cpp', 'support/support.cpp')

# Two suites take their right answers from Eigen.
eigen_dep = dependency('eigen3', required: false, include_type: 'system')
summary('Tests against Eigen', eigen_dep.found(), bool_yn: true)
oracle = []
if eigen_dep.found()
  suites += {'accuracy': ['solvers'], 'data': ['real_matrices']}
  # It is not under test, and would be slow with checks.
  oracle = static_library(
    'oracle',
    'support/oracle.cpp',
    cpp_args: ['-DEIGEN_NO_DEBUG', '-fno-sanitize=all'],
    dependencies: eigen_dep,
    include_directories: public_headers,
    override_options: ['optimization=2'],
    build_by_default: false,
  )
endif

foreach folder, topics : suites
  foreach topic : topics
    test_sources += files(folder / topic + '_test.cpp')
  endforeach
endforeach

test_program = executable(
  'peano-tests',
  test_sources,
  cpp_args: [
    '-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS',
    '-DPEANO_PROGRAM="@0@"'.format(program.full_path()),
    '-DPEANO_SOURCE_DIR="@0@"'.format(meson.project_source_root()),
  ],
  dependencies: [engine_dep, doctest_dep, json_dep, tbb_dep],
  link_with: oracle,
  # The code under test keeps its own level; the tests are quicker to compile without.
  override_options: ['optimization=1'],
  build_by_default: false,
)

foreach folder, topics : suites
  test(folder, test_program, args: '--source-file=*tests/@0@/*'.format(folder), depends: program, timeout: 1200)
endforeach

# Plain programs cannot load a library that was built with sanitizers.
if get_option('b_sanitize') == 'none' and not meson.is_subproject()
  foreach part : ['exports', 'c++', 'c', 'fortran']
    test(
      'install-' + part,
      find_program('install/check'),
      args: [meson.project_build_root(), part],
      depends: [program, peano_library],
      timeout: 120,
    )
  endforeach
endif
