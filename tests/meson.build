# Debian's doctest has no pkg-config file.
if cpp.has_header('doctest/doctest.h')
  doctest_dep = declare_dependency()
else
  doctest_dep = dependency('doctest', include_type: 'system')
endif

suites = {
  'curve': ['order'],
  'runtime': ['executor', 'placement'],
  'memory': ['allocator'],
  'kernel': ['kernel'],
  'multiply': ['full_product'],
  'io': ['files'],
  'experiment': ['cache_model', 'config', 'results', 'schedule', 'study'],
  'report': ['claims', 'report'],
  'cli': ['study'],
}

test_sources = files('support/main.cpp', 'support/program.cpp', 'support/support.cpp')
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
  dependencies: [engine_dep, doctest_dep, json_dep],
  # The code under test keeps its own level; the tests are quicker to compile without.
  override_options: ['optimization=1'],
  build_by_default: false,
)

foreach folder, topics : suites
  test(folder, test_program, args: '--source-file=*tests/@0@/*'.format(folder), depends: program, timeout: 300)
endforeach
