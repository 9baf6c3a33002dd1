layers += {'factor': {'sources': files('analysis.cpp', 'factor.cpp', 'front.cpp', 'wide.cpp')}}
