tblite_cases = ['water', 'peptide', 'radical', 'polarized', 'ion', 'crystal', 'periodic', 'hot',
                'restart', 'small', 'errors', 'context', 'orbitals', 'ceh', 'charge', 'dynamics']

if has_tblite
  tblite_tests = executable('tblite-tests', 'geometries.f90', 'single_points.f90', 'dynamics.f90', 'tblite_test.f90',
                            dependencies: tblite_dep, override_options: ['unity=off'], build_by_default: false)
  tblite_env = {'OMP_NUM_THREADS': '1', 'OPENBLAS_NUM_THREADS': '1'}
  foreach name : tblite_cases
    test('tblite-' + name, tblite_tests, args: name, env: tblite_env, suite: 'tblite', timeout: 300)
  endforeach
  test('tblite-example', find_program('example'), args: tblite_example, env: tblite_env, suite: 'tblite', timeout: 300)
else
  foreach name : tblite_cases + ['example']
    test('tblite-' + name, find_program('sh'), args: ['-c', 'echo "Needs -Dtblite_prefix; see docs/tblite.md"; exit 77'],
         suite: 'tblite')
  endforeach
endif
