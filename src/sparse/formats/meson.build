layers += {
  'formats': {
    'sources': files(
      'block_file.cpp',
      'collector.cpp',
      'cp2k.cpp',
      'dftb.cpp',
      'elsi.cpp',
      'market_read.cpp',
      'market_write.cpp',
      'matrix_file.cpp',
      'npy.cpp',
      'npz.cpp',
      'positions_file.cpp',
      'reading.cpp',
      'row_source.cpp',
      'table.cpp',
    ),
  },
}
