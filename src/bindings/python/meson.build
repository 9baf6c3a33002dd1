# The engine is linked into the extension, so the package needs no libpeano.
python = import('python').find_installation(wheel ? '' : get_option('python'), pure: false)
nanobind = run_command(python, '-c', 'import nanobind; print(nanobind.__path__[0])', check: true).stdout().strip()
# In nanobind's split mode, one build serves every Python from 3.10 on.
nanobind_dep = declare_dependency(
  compile_args: [
    '-isystem' + nanobind / 'include',
    '-DPy_LIMITED_API=0x030A0000',
    '-DNB_BACKEND_MODULE=nanobind_backend',
  ],
  dependencies: python.dependency().as_system(),
)
subdir('peano_runtime')
