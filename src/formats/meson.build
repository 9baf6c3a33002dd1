layers += {
  'formats': {
    'sources': files(
      'block_file.cpp',
      'market_header.cpp',
      'market_read.cpp',
      'market_write.cpp',
    ),
  },
}
