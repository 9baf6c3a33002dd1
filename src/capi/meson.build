layers += {'capi': {'sources': files('boundary.cpp', 'matrices.cpp', 'operations.cpp', 'runtime.cpp')}}
