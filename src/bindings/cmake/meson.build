# The package finds its files from its own place, so the prefix may be moved.
# It is not under libdir, because CMake on Debian does not look in lib64, which Meson may choose.
cmake_values = {
  'VERSION': meson.project_version(),
  'POINTER_BYTES': cpp.sizeof('void*'),
  'LIB': '../../..' / get_option('libdir'),
  'INCLUDE': '../../..' / get_option('includedir'),
  'FORTRAN': has_fortran ? 'TRUE' : 'FALSE',
}
foreach file : ['peanoConfig.cmake', 'peanoConfigVersion.cmake']
  configure_file(input: file + '.in', output: file, format: 'cmake@', configuration: cmake_values, install_dir: 'lib/cmake/peano')
endforeach
