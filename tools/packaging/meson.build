# pip hides most of a build's output, so all that is missing is named at once, with the cure.
missing = find_program('pkg-config', required: false).found() ? [] : ['pkg-config']
foreach module, package : {
  'tbb': 'libtbb-dev',
  'hwloc': 'libhwloc-dev',
  'spdlog': 'libspdlog-dev',
  'inih': 'libinih-dev',
  'CLI11': 'libcli11-dev',
  'nlohmann_json': 'nlohmann-json3-dev',
  'zlib': 'zlib1g-dev',
  'libzip': 'libzip-dev',
}
  if not dependency(module, required: false, allow_fallback: false).found()
    missing += package
  endif
endforeach
if not cpp.has_header('fast_float/fast_float.h')
  missing += 'libfast-float-dev'
endif
if not cpp.has_header('metis.h')
  missing += 'libmetis-dev'
endif
if not import('python').find_installation().dependency(required: false).found()
  missing += 'python3-dev'
endif
if missing.length() != 0
  error(
    '\n\nSystem packages are missing: @0@.\nOn Debian or Ubuntu, this installs all that is needed:\n\n  @1@\n'.format(
      ', '.join(missing),
      apt_line,
    ),
  )
endif
