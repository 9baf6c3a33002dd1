# The engine is linked into the extension, so the package needs no libpeano.
python = import('python').find_installation(wheel ? '' : get_option('python'), pure: false)
nanobind = run_command(python, '-c', 'import nanobind; print(nanobind.__path__[0])', check: true).stdout().strip()
# An extension does not load with a backend that is older than its headers.
if wheel
  backend_header = import('fs').read(nanobind / 'include/nanobind/nb_backend.h')
  backend = []
  foreach part : ['MAJOR', 'MINOR']
    backend += backend_header.split('#define NB_BACKEND_ABI_' + part)[1].split()[0]
  endforeach
  floor = '"nanobind-backend >= @0@"'.format('.'.join(backend))
  if not import('fs').read(meson.project_source_root() / 'pyproject.toml').contains(floor)
    error('With this nanobind, the dependencies in pyproject.toml must have', floor)
  endif
endif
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
