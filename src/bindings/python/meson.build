# The engine is linked into the extension, so the package needs no libpeano.
python = import('python').find_installation(wheel ? '' : get_option('python'), pure: false)
nanobind = run_command(python, '-c', 'import nanobind; print(nanobind.__path__[0])', check: true).stdout().strip()
nanobind_dep = declare_dependency(
  compile_args: ['-isystem' + nanobind / 'include', '-isystem' + nanobind / 'ext/robin_map/include'],
  dependencies: python.dependency().as_system(),
)
nanobind_library = static_library(
  'nanobind',
  nanobind / 'src/nb_combined.cpp',
  cpp_args: ['-w', '-fno-strict-aliasing'],
  dependencies: nanobind_dep,
  pic: true,
  build_by_default: wheel,
)
subdir('peano_runtime')
