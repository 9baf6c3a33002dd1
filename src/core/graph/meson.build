metis_dep = cpp.find_library('metis', required: false)
if not metis_dep.found() or not cpp.has_header('metis.h')
  error('METIS is missing. On Debian run: sudo apt-get install libmetis-dev')
endif

layers += {'graph': {'sources': files('partitioner.cpp'), 'uses': [dependency('dl')]}}
