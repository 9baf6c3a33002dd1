# Debian's fast_float has no pkg-config file.
fast_float_dep = declare_dependency()
if not cpp.has_header('fast_float/fast_float.h')
  fast_float_dep = dependency('FastFloat', include_type: 'system')
endif

libzip_dep = dependency('libzip', version: '>= 1.7', include_type: 'system')

layers += {
  'io': {
    'sources': files(
      'fields.cpp',
      'input_file.cpp',
      'output_file.cpp',
      'store.cpp',
      'text_file.cpp',
      'zip.cpp',
    ),
    'uses': [fast_float_dep, dependency('zlib', include_type: 'system'), libzip_dep],
  },
}
