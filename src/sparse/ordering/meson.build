layers += {
  'ordering': {'sources': files('bisection.cpp', 'coupling.cpp', 'layout.cpp', 'molecules.cpp', 'sharing.cpp')},
}
