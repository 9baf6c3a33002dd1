# Debian's doctest has no pkg-config file.
if cpp.has_header('doctest/doctest.h')
  doctest_dep = declare_dependency()
else
  doctest_dep = dependency('doctest', include_type: 'system')
endif

suites = {
  'core/curve': ['course', 'order'],
  'core/runtime': ['counters', 'executor', 'placement', 'trace'],
  'core/memory': ['allocator', 'pool'],
  'core/kernel': ['blis', 'dense', 'kernel', 'slabs'],
  'core/distributed': ['exact_sum'],
  'sparse/matrix': ['blocking'],
  'sparse/multiply': ['filtered_product', 'sparse_plan', 'sparse_product'],
  'core/io': ['files'],
  'sparse/formats': ['binary', 'market', 'table', 'text'],
  'api': ['block_views', 'complex', 'csr', 'matrix', 'pattern', 'runtime'],
  'sparse/ordering': ['layout'],
  'sparse/factor': ['factor'],
  'linalg': ['workspace'],
  'solve': ['driver'],
  'spectral': ['lanczos'],
  'functions': ['pole_fit', 'sp2'],
  'electronic': ['checks', 'hard_cases', 'occupations', 'solvers'],
  'bindings': ['c'],
  'study': ['cache_model', 'config', 'full_product', 'ratios', 'results', 'schedule', 'sparse_product', 'study'],
  'study/report': ['answers', 'claims', 'report', 'rivals', 'sparse_report'],
  'cli': ['matrices', 'study'],
  'host': ['floating_point', 'guest', 'memory_cap'],
  'fuzz': ['inputs'],
}
tests_mpi = has_mpi and find_program('mpirun', required: false).found()
if tests_mpi
  suites += {'launch': ['mpirun', 'slurm']}
endif
test_sources = files('fuzz/targets.cpp', 'support/program.cpp')
test_args = ['-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS', '-DPEANO_SOURCE_DIR="@0@"'.format(meson.project_source_root())]
test_support = static_library('test-support', 'support/models.cpp', 'support/support.cpp', cpp_args: test_args,
                              dependencies: [internal_dep, doctest_dep], override_options: ['optimization=1'],
                              build_by_default: false)

loader = executable('loader', 'host/loader.cpp', include_directories: public_headers,
                    dependencies: dependency('dl'), build_by_default: false)

# Its object is built in any case, so that the checks see it.
fuzzer = static_library('fuzzer', 'fuzz/fuzzer.cpp', include_directories: public_headers, build_by_default: false)
if get_option('fuzzer')
  executable('peano-fuzzer', 'fuzz/targets.cpp', link_whole: fuzzer, dependencies: engine_dep,
             link_args: '-fsanitize=fuzzer')
endif

# These suites take their right answers from Eigen.
eigen_dep = dependency('eigen3', required: false, include_type: 'system')
summary('Tests against Eigen', eigen_dep.found(), bool_yn: true)
oracle = []
if eigen_dep.found()
  suites += {'accuracy': ['density', 'solvers'], 'data': ['real_matrices'], 'liquids': ['water'], 'solids': ['crystal']}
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

# The suites that depend on the optional packages have a unit of their own. The other units are then
# the same in every configuration, and ccache can share them.
varying_sources = []
foreach folder, topics : suites
  foreach topic : topics
    if folder in ['core/kernel', 'launch']
      varying_sources += files(folder / topic + '_test.cpp')
    else
      test_sources += files(folder / topic + '_test.cpp')
    endif
  endforeach
endforeach
test_deps = [doctest_dep, json_dep, tbb_dep, dependency('dl')]
varying_tests = static_library('varying-tests', varying_sources, cpp_args: [kernel_args, test_args],
                               dependencies: [internal_dep, test_deps], override_options: ['optimization=1'],
                               build_by_default: false)

# Apart from the tests, because it has doctest's implementation.
test_main = static_library('test-main', 'support/main.cpp', cpp_args: '-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS',
                           dependencies: doctest_dep, override_options: ['optimization=0'], build_by_default: false)

built_paths = static_library(
  'built-paths',
  'support/built.cpp',
  cpp_args: [
    '-DPEANO_LIBRARY="@0@"'.format(peano_library.full_path()),
    '-DPEANO_LOADER="@0@"'.format(loader.full_path()),
    '-DPEANO_PROGRAM="@0@"'.format(program.full_path()),
  ],
  build_by_default: false,
)

test_program = executable(
  'peano-tests',
  test_sources,
  cpp_args: test_args,
  dependencies: [engine_dep, test_deps],
  objects: varying_tests.extract_all_objects(recursive: false),
  link_with: [built_paths, oracle, test_main, test_support],
  link_depends: plugins,
  build_rpath: '$ORIGIN/../src',
  # The code under test keeps its own level; the tests are quicker to compile without.
  override_options: ['optimization=1', 'unity_size=20'],
  build_by_default: false,
)

foreach folder, topics : suites
  files_of_suite = []
  foreach topic : topics
    files_of_suite += '*tests/@0@/@1@_test.cpp'.format(folder, topic)
  endforeach
  test(folder.split('/')[-1], test_program, args: '--source-file=' + ','.join(files_of_suite),
       depends: [program, peano_library, loader], timeout: 1200,
       suite: folder in ['liquids', 'solids'] ? 'slow' : [], priority: folder == 'liquids' ? 1 : 0)
endforeach

if has_mpi
  test('other-mpi', executable('other-mpi', 'host/other_mpi.cpp', dependencies: peano_dep, export_dynamic: true,
                               link_depends: plugins, build_by_default: false))
endif

if tests_mpi
  ranks_program = executable(
    'peano-ranks-tests',
    'ranks/faults_test.cpp',
    'ranks/metis_test.cpp',
    'ranks/same_bits_test.cpp',
    'ranks/world.cpp',
    cpp_args: test_args,
    # It plays a host that has a METIS of its own.
    export_dynamic: true,
    dependencies: [engine_dep, doctest_dep, mpi_dep],
    link_with: test_support,
    link_whole: static_library('ranks-main', 'ranks/main.cpp', cpp_args: test_args, dependencies: [doctest_dep, mpi_dep],
                               override_options: ['optimization=0'], build_by_default: false),
    link_depends: plugins,
    build_rpath: '$ORIGIN/../src',
    override_options: ['optimization=1'],
    build_by_default: false,
  )
  # Ranks that wait keep their cores busy, so these run alone.
  foreach ranks : ['1', '2', '3', '4']
    test('ranks-' + ranks, find_program('../tools/mpirun'), args: [ranks, ranks_program], timeout: 600, is_parallel: false)
  endforeach
  test('ranks-tcp', find_program('../tools/mpirun'), args: ['3', ranks_program], env: {'MPI_TRANSPORT': 'tcp'},
       timeout: 600, is_parallel: false)
endif

# Plain programs cannot load a library that was built with sanitizers, or for another processor.
if get_option('b_sanitize') == 'none' and not meson.is_cross_build() and not meson.is_subproject()
  foreach part : ['exports', 'c++', 'c', 'cmake'] + (has_fortran ? ['fortran'] : []) + (tests_mpi ? ['mpi'] : [])
    test(
      'install-' + part,
      find_program('install/check'),
      args: [meson.project_build_root(), part],
      depends: [program, peano_library, cp2k_engine] + (has_fortran ? [fortran_module] : []),
      timeout: 120,
    )
  endforeach
endif

subdir('tblite')

if installs
  # CP2K reserves far more memory than it uses, which Meson would have filled.
  test('cp2k', find_program('cp2k/run'), args: get_option('python'), env: {'MALLOC_PERTURB_': '0'},
       depends: cp2k_engine, suite: 'slow', timeout: 1800, priority: 2)
endif

test('layers', find_program('tools/layers'))

if get_option('python') != ''
  test(
    'python',
    python,
    args: ['-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider', meson.current_source_dir() / 'python'],
    # PySCF's threads spin on a busy machine, and it reserves far more memory than it uses.
    env: {
      'PYTHONPATH': python_path,
      'PEANO_PROGRAM': program.full_path(),
      'PEANO_TESTS_MPI': tests_mpi.to_string(),
      'OMP_NUM_THREADS': '1',
      'OPENBLAS_NUM_THREADS': '1',
      'MALLOC_PERTURB_': '0',
    },
    depends: [python_package, plugins, program],
    timeout: 1200,
  )
endif
