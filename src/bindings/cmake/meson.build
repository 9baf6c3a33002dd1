# The package finds its files from its own place, so the prefix may be moved.
cmake_folder = get_option('libdir') / 'cmake/peano'
way_up = []
foreach part : cmake_folder.split('/')
  way_up += '..'
endforeach
cmake_values = {
  'VERSION': meson.project_version(),
  'INCLUDE': (cmake_folder.startswith('/') ? get_option('prefix') : '/'.join(way_up)) / get_option('includedir'),
  'FORTRAN': has_fortran ? 'TRUE' : 'FALSE',
}
foreach file : ['peanoConfig.cmake', 'peanoConfigVersion.cmake']
  configure_file(input: file + '.in', output: file, format: 'cmake@', configuration: cmake_values, install_dir: cmake_folder)
endforeach
