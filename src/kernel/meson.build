# Debian keeps each build of BLIS in a folder of its own, with no pkg-config file.
blis_folders = []
if get_option('blis_prefix') != ''
  blis_folders += [[get_option('blis_prefix') / 'include/blis', get_option('blis_prefix') / 'lib']]
else
  multiarch = run_command(cpp.cmd_array(), '-print-multiarch', check: false).stdout().strip()
  foreach flavour : ['blis-serial', 'blis-pthread', 'blis-openmp']
    blis_folders += [['/usr/include' / multiarch / flavour, '/usr/lib' / multiarch / flavour]]
  endforeach
  blis_folders += [['/usr/local/include/blis', '/usr/local/lib'], ['/usr/include/blis', '/usr/lib64']]
endif

blis_dep = dependency('', required: false)
foreach folder : blis_folders
  if not blis_dep.found() and import('fs').is_file(folder[0] / 'blis.h')
    # Only the static library lets a program choose a configuration and reach its kernels.
    blis_library = cpp.find_library('blis', dirs: folder[1], static: true, required: false)
    if not blis_library.found()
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
    not_found_message: 'Install BLIS (Debian: libblis-serial-dev) or set -Dblis_prefix.',
  )
endif

# BLIS 1.0 changed these interfaces. Without them every product goes through bli_dgemm.
blis_direct = get_option('blis_direct').require(
  cpp.links(
    '''#include <blis.h>
       dgemmsup_ker_ft volatile sup = bli_dgemmsup_rv_haswell_asm_6x8;
       dgemm_ukr_ft volatile micro = bli_dgemm_skx_asm_16x12_l2;
       int main() {
           cntx_t* skx = bli_gks_lookup_nat_cntx(BLIS_ARCH_SKX);
           micro(16, 12, 1, 0, 0, 0, 0, 0, 1, 16, 0, skx);
           return 0;
       }''',
    dependencies: blis_dep,
    name: 'direct calls to BLIS kernels',
  ),
  error_message: 'it needs a static BLIS 0.9 with the haswell and skx configurations',
).allowed()
summary('Direct BLIS kernels', blis_direct, bool_yn: true)

kernel_sources = files('blis_gemm.cpp', 'kernel.cpp', 'kernel_cache.cpp', 'reference.cpp', 'vectors.cpp')
kernel_args = []
if blis_direct
  kernel_sources += files('blis_packed.cpp', 'blis_sup.cpp')
  kernel_args += '-DPEANO_BLIS_DIRECT'
endif

xsmm_dep = dependency(
  'libxsmm',
  version: ['>= 1.16', '< 2'],
  required: get_option('xsmm'),
  include_type: 'system',
)
summary('LIBXSMM kernels', xsmm_dep.found(), bool_yn: true)
if xsmm_dep.found()
  kernel_sources += files('overlapped.cpp', 'xsmm.cpp')
  kernel_args += '-DPEANO_XSMM'
  # Its archive refers to a BLAS, which the kernels in use here never call.
  xsmm_dep = declare_dependency(
    dependencies: [xsmm_dep, dependency('dl'), cpp.find_library('xsmmnoblas', static: true)],
    link_args: '-Wl,--wrap=putenv',
  )
endif
layers += {'kernel': {'sources': kernel_sources, 'uses': [blis_dep, xsmm_dep], 'args': kernel_args}}
