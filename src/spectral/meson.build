layers += {
  'spectral': {
    'sources': files(
      'counting.cpp',
      'eigenpairs.cpp',
      'lanczos.cpp',
      'line_poles.cpp', 'probes.cpp',
      'shift_invert.cpp',
      'smooth_spectrum.cpp',
    ),
  },
}
