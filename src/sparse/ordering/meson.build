layers += {
  'ordering': {'sources': files('atoms.cpp', 'bisection.cpp', 'coupling.cpp', 'layout.cpp', 'molecules.cpp', 'sharing.cpp', 'sites.cpp')},
}
