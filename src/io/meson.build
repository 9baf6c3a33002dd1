layers += {'io': {'sources': files('output_file.cpp', 'text_file.cpp')}}
