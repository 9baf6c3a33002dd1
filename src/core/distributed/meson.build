# Only MPI's C interface is used.
mpi_option = get_option('mpi').disable_auto_if(meson.is_subproject() or meson.is_cross_build())
mpi_dep = dependency('', required: false)
if mpi_option.allowed()
  mpi_names = get_option('mpi_package') == '' ? ['mpi-c', 'ompi-c', 'mpich'] : [get_option('mpi_package')]
  foreach name : mpi_names
    if not mpi_dep.found()
      mpi_dep = dependency(name, required: false, include_type: 'system')
    endif
  endforeach
  if not mpi_dep.found()
    mpi_dep = dependency('mpi', language: 'cpp', required: mpi_option, include_type: 'system')
  endif
endif
has_mpi = mpi_dep.found()
summary('MPI', has_mpi, bool_yn: true)
if has_mpi
  mpi_dep = declare_dependency(dependencies: mpi_dep, compile_args: ['-DOMPI_SKIP_MPICXX', '-DMPICH_SKIP_MPICXX'])
endif

# It must have been built with the same MPI.
scalapack_dep = dependency('', required: false)
if has_mpi
  scalapack_name = get_option('scalapack_library')
  if scalapack_name == 'auto'
    is_open_mpi = cpp.has_header_symbol('mpi.h', 'OPEN_MPI', dependencies: mpi_dep)
    scalapack_name = is_open_mpi ? 'scalapack-openmpi' : 'scalapack-mpich'
  endif
  if scalapack_name != ''
    scalapack_dep = cpp.find_library(scalapack_name, required: get_option('scalapack_library') != 'auto')
  endif
endif
summary('ScaLAPACK', scalapack_dep.found(), bool_yn: true)

layers += {
  'distributed': {
    'sources': files('exact_sum.cpp', 'mpi_plugin.cpp', 'ranks.cpp'),
    'uses': [dependency('dl')],
    'args': ['-DPEANO_WITH_MPI=@0@'.format(has_mpi.to_int()), '-DPEANO_WITH_SCALAPACK=@0@'.format(scalapack_dep.found().to_int())],
  },
}
