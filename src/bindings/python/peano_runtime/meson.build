python_sources = [
  '__init__.py',
  '_arrays.py',
  '_command.py',
  '_core.pyi',
  '_density.py',
  '_engine.py',
  '_functions.py',
  '_local.py',
  '_matrix.py',
  '_members.py',
  '_operations.py',
  '_progress.py',
  '_result.py',
  '_spectrum.py',
  'py.typed',
]
package_folder = python.get_install_dir() / 'peano_runtime'
python_package = [
  shared_module(
    '_core',
    '../calls.cpp',
    '../core.cpp',
    '../spectra.cpp',
    cpp_args: '-DPEANO_VERSION="@0@"'.format(meson.project_version()),
    dependencies: [nanobind_dep, internal_dep],
    link_whole: python_units,
    link_args: '-Wl,--version-script=' + meson.current_source_dir() / '../exports.map',
    name_prefix: '',
    name_suffix: 'abi3.so',
    install: wheel,
    install_dir: package_folder,
    build_by_default: wheel,
    build_rpath: '$ORIGIN/../../..',
    install_rpath: '$ORIGIN',
  ),
]
if wheel
  python.install_sources(python_sources, subdir: 'peano_runtime')
else
  # So that the tests can import the package from the build folder.
  foreach source : python_sources
    python_package += import('fs').copyfile(source)
  endforeach
endif
python_path = meson.current_build_dir() / '..'
