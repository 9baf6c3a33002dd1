layers += {'matrix': {'sources': files('uniform_matrix.cpp')}}
