harness_dep = declare_dependency(
  link_with: static_library('harness', 'harness.cpp', dependencies: engine_dep),
  compile_args: [
    '-DPEANO_PROGRAM="@0@"'.format(program.full_path()),
    '-DPEANO_SOURCE_DIR="@0@"'.format(meson.project_source_root()),
  ],
  dependencies: [engine_dep, dependency('dl')],
)

executable('bench-experiment', 'experiment.cpp', cpp_args: kernel_args, dependencies: [harness_dep, blis_dep])
executable('bench-cache-model', 'cache_model.cpp', dependencies: harness_dep)
