# Debian keeps each build of BLIS in a folder of its own, with no pkg-config file.
blis_folders = []
if get_option('blis_prefix') != ''
  blis_folders += [[get_option('blis_prefix') / 'include/blis', get_option('blis_prefix') / 'lib']]
else
  multiarch = host_machine.cpu_family() + '-linux-gnu'
  foreach flavour : ['blis-serial', 'blis-pthread', 'blis-openmp']
    blis_folders += [['/usr/include' / multiarch / flavour, '/usr/lib' / multiarch / flavour]]
  endforeach
  blis_folders += [['/usr/local/include/blis', '/usr/local/lib'], ['/usr/include/blis', '/usr/lib64']]
endif

blis_dep = dependency('', required: false)
blis_is_static = false
foreach folder : blis_folders
  if not blis_dep.found() and import('fs').is_file(folder[0] / 'blis.h')
    # Only the static library lets a program choose a configuration and reach its kernels.
    blis_library = cpp.find_library('blis', dirs: folder[1], static: true, required: false)
    # Meson also looks in the system's folders, whose archive may not match the header of a prefix.
    blis_is_static = blis_library.found() and (get_option('blis_prefix') == '' or import('fs').is_file(folder[1] / 'libblis.a'))
    if not blis_is_static
      blis_library = cpp.find_library('blis', dirs: folder[1])
    endif
    blis_needs = [dependency('threads')]
    if cpp.has_header_symbol('blis.h', 'BLIS_ENABLE_OPENMP', args: '-isystem' + folder[0])
      blis_needs += dependency('openmp')
    endif
    blis_dep = declare_dependency(
      compile_args: ['-isystem' + folder[0]],
      dependencies: [blis_library, blis_needs],
    )
  endif
endforeach
if not blis_dep.found()
  blis_dep = dependency(
    'blis',
    include_type: 'system',
    required: false,
  )
endif
if not blis_dep.found()
  error('BLIS is missing. Set -Dblis_prefix, or on Debian run: sudo apt-get install libblis-serial-dev')
endif

# Without the direct kernels every product goes through bli_dgemm, and each run says why.
direct_kernels = {
  'x86_64': {
    'symbols': ['bli_dgemmsup_rv_haswell_asm_6x8', 'bli_dgemm_skx_asm_16x12_l2'],
    'sources': files('blis_packed.cpp', 'blis_sup.cpp'),
  },
  'aarch64': {'symbols': ['bli_dgemmsup_rv_armv8a_asm_6x8m'], 'sources': files('blis_sup_arm.cpp')},
}.get(host_machine.cpu_family(), {})
probe = '#include "blis_api.hpp"\nint main() { return !peano::kernel::blis_context(BLIS_ARCH_GENERIC); }\n'
foreach symbol : direct_kernels.get('symbols', [])
  probe += 'auto* volatile use_@0@ = @0@;\n'.format(symbol)
endforeach
indirect_because = ''
if direct_kernels.keys().length() == 0
  indirect_because = 'BLIS has small kernels for x86-64 and ARM64 only; use large blocks'
elif get_option('blis_direct').disabled()
  indirect_because = 'This build has -Dblis_direct=disabled; configure with -Dblis_direct=enabled'
elif not cpp.links(
  probe,
  args: ['-DPEANO_BLIS_DIRECT', '-I' + meson.current_source_dir()],
  dependencies: blis_dep,
  name: 'direct calls to BLIS kernels',
)
  indirect_because = ('The BLIS of this build hides its kernels; build against a static BLIS 0.9 to 2.x'
    + ' for the whole processor family (Debian: libblis-serial-dev), or name one with -Dblis_prefix')
endif
blis_direct = get_option('blis_direct').require(indirect_because == '', error_message: indirect_because).allowed()
summary('Direct BLIS kernels', blis_direct, bool_yn: true)

kernel_sources = files(
  'blis_setup.cpp',
  blis_is_static ? 'blis_static.cpp' : 'blis_shared.cpp',
  'compressed_rows.cpp',
  'dense.cpp',
  'kernel.cpp',
  'kernel_cache.cpp',
  'mixed.cpp',
  'slabs.cpp',
  'term_summer.cpp',
  'vectors.cpp',
)
summary('Static BLIS', blis_is_static, bool_yn: true)
if blis_is_static
  # blis_static.cpp stands in for these functions.
  blis_wraps = []
  foreach name : [
    'apool_array_elem',
    'env_get_str',
    'env_get_var',
    'pba_acquire_m',
    'pba_release',
    'sba_acquire',
    'sba_checkin_array',
    'sba_checkout_array',
    'sba_release',
  ]
    blis_wraps += '-Wl,--wrap=bli_' + name
  endforeach
  blis_dep = declare_dependency(dependencies: blis_dep, link_args: blis_wraps)
endif
if blis_direct
  kernel_sources += direct_kernels['sources']
  kernel_args = ['-DPEANO_BLIS_DIRECT']
else
  warning('Small blocks will be slow. ' + indirect_because)
  kernel_args = ['-DPEANO_BLIS_INDIRECT="@0@"'.format(indirect_because)]
endif
kernel_args += '-DPEANO_BLIS_STATIC=@0@'.format(blis_is_static.to_int())

# Only the static generator will do: the rest of LIBXSMM changes the process that loads it.
xsmm_option = get_option('xsmm').require(host_machine.cpu_family() == 'x86_64', error_message: 'it is for x86-64')
xsmm_whole = dependency('libxsmm', version: ['>= 1.16', '<= 1.17.0'], required: xsmm_option, include_type: 'system')
xsmm_dep = dependency('', required: false)
if xsmm_whole.found()
  xsmm_generator = cpp.find_library(
    'xsmmgen',
    dirs: xsmm_whole.get_variable('libdir', default_value: '/usr/lib'),
    static: true,
    required: xsmm_option,
  )
  if xsmm_generator.found()
    xsmm_dep = declare_dependency(
      dependencies: [xsmm_whole.partial_dependency(compile_args: true), xsmm_generator, dependency('dl')],
    )
    kernel_sources += files('xsmm.cpp')
    kernel_args += '-DPEANO_XSMM'
  endif
endif
summary('LIBXSMM kernels', xsmm_dep.found(), bool_yn: true)
# Our own kernels are the one place where multiply and add are fused.
layers += {'tiles': {'sources': files('fan.cpp', 'peak.cpp', 'planar.cpp', 'runs.cpp', 'tiles.cpp'), 'args': ['-ffp-contract=fast']}}
layers += {'kernel': {'sources': kernel_sources, 'uses': [blis_dep, xsmm_dep], 'args': kernel_args}}

# A static copy of the reference LAPACK, on our own BLAS: lapack_blas.cpp. A shared one would bring
# a BLAS and threads of its own, and could clash with those of the host.
lapack_folders = ['/usr/lib' / host_machine.cpu_family() + '-linux-gnu', '/usr/lib64']
if get_option('lapack_folder') != ''
  lapack_folders = [get_option('lapack_folder')]
endif
lapack_dep = dependency('', required: false)
foreach folder : lapack_folders
  foreach archive : ['liblapack_pic.a', 'lapack/liblapack.a'] + (lapack_folders.length() == 1 ? ['liblapack.a'] : [])
    if not lapack_dep.found() and import('fs').is_file(folder / archive)
      lapack_dep = declare_dependency(link_args: [folder / archive, '-l:libgfortran.so.5'], dependencies: blis_dep)
    endif
  endforeach
endforeach
if not lapack_dep.found()
  error('The static reference LAPACK is missing. Set -Dlapack_folder, or on Debian run: sudo apt-get install liblapack-dev')
endif
layers += {'lapack': {'sources': files('lapack.cpp', 'lapack_blas.cpp', 'lapack_merge.cpp'), 'uses': [lapack_dep]}}
