layers += {
  'linalg': {
    'sources': files(
      'action.cpp',
      'dense_basis.cpp',
      'dense_member.cpp',
      'direct_sum.cpp',
      'eigenbasis.cpp',
      'eigensystem.cpp',
      'input.cpp',
      'krylov.cpp',
      'local.cpp',
      'measures.cpp',
      'memory.cpp',
      'multivector.cpp',
      'operator.cpp',
      'poles.cpp',
      'product_plan.cpp',
      'products.cpp',
      'resolvent.cpp',
      'workspace.cpp',
    ),
  },
}
