! Each routine of the module, against Fortran's own arithmetic.
program module_test
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use peano
  implicit none

  type(peano_runtime) :: runtime
  character(200) :: message
  integer :: status

  call peano_create(runtime, threads=2, kernel='blis')
  call products()
  call solvers()
  call complex_sets()
  call refusals()
  call peano_destroy(runtime)
  print '(a)', 'the module works'

contains

  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print '(2a)', 'FAILED: ', what
    error stop 1
  end subroutine

  subroutine products()
    real(dp), parameter :: x(2, 3) = reshape([1, 0, 0, 2, 3, 0], [2, 3])
    type(peano_matrix) :: a, b, c
    real(dp) :: wide(4, 2), bound
    real(dp), allocatable :: values(:)
    integer, allocatable :: starts(:), cols(:)
    call peano_from_csr(runtime, [1, 3, 4], [3, 1, 2], [3.0_dp, 1.0_dp, 2.0_dp], a, width=3)
    call peano_from_triplets(runtime, 2, 3, [1, 2, 1, 1], [1, 2, 3, 3], [1.0_dp, 2.0_dp, 1.0_dp, 2.0_dp], b)
    call peano_multiply(runtime, a, b, c, transpose_b=.true.)
    call peano_multiply(runtime, a, b, c, alpha=2.0_dp, beta=1.0_dp, transpose_b=.true., error_bound=bound)
    call peano_to_dense(c, wide(::2, :))
    call check(maxval(abs(wide(::2, :) - 3 * matmul(x, transpose(x)))) + bound < 1e-14_dp, 'the product')
    call peano_from_dense(runtime, x, a, blocks=[1, 1], col_blocks=[2, 1])
    call peano_write('a.npz  ', a)
    call peano_read(runtime, 'a.npz', b)
    call peano_to_csr(b, starts, cols, values)
    call check(all(peano_shape(b) == [2, 3]), 'the shape')
    call check(all(starts == [1, 3, 4]) .and. all(cols == [1, 3, 2]) .and. all(nint(values) == [1, 3, 2]), 'CSR')
    call peano_destroy(a)
    call peano_destroy(b)
    call peano_destroy(c)
  end subroutine

  subroutine solvers()
    real(dp), parameter :: h(2, 2) = reshape([0, -1, -1, 0], [2, 2]), s(2, 2) = reshape([4, 1, 1, 4], [2, 2])
    character(*), parameter :: methods(2) = ['sp2 ', 'auto']
    type(peano_density_solver) :: solver
    type(peano_density_result) :: result
    type(peano_matrix) :: overlap, root
    real(dp) :: d(2, 2), w(2, 2), z(2, 2)
    integer :: at
    do at = 1, size(methods)
      call peano_create(solver, runtime, method=methods(at))
      call peano_set_tolerance(solver, 1e-9_dp)
      call peano_solve(solver, h, 1.0_dp, d, s, w, result, status=status)
      call check(status == peano_ok .and. maxval(abs(d - 0.1_dp)) + maxval(abs(w + 0.02_dp)) < 1e-8_dp, 'D and W')
      call check(abs(result%homo + 0.2_dp) + abs(result%lumo - 1 / 3.0_dp) < 1e-6_dp, 'the levels')
      call check(at == 2 .or. (result%method == 'sp2' .and. result%warnings == ''), 'the report')
    end do
    call peano_solve(solver, h, 1.0_dp, d, s, positions=reshape([real(dp) :: 0, 0, 0, 1, 0, 0], [3, 2]))
    call check(maxval(abs(d - 0.1_dp)) < 1e-8_dp, 'D with positions')
    call peano_solve(solver, h, 1.0_dp, d, s, positions=reshape([real(dp) :: 0, 0, 0], [3, 1]), status=status, message=message)
    call check(status == peano_bad_input .and. index(message, '1 position') > 0, 'too few positions')
    call peano_solve(solver, h, 1.0_dp, d, s, positions=h, status=status, message=message)
    call check(status == peano_bad_input .and. index(message, '3 x n') > 0, 'positions in a plane')
    call peano_solve(solver, h, 3.0_dp, d, status=status, message=message)
    call check(status == peano_bad_input .and. index(message, 'cannot be occupied') > 0, 'too many orbitals')
    call peano_destroy(solver)
    call peano_from_dense(runtime, s, overlap)
    call peano_inverse_sqrt(runtime, overlap, root, tolerance=1e-9_dp)
    call peano_to_dense(root, z)
    call check(maxval(abs(matmul(z, matmul(s, z)) - reshape([1, 0, 0, 1], [2, 2]))) < 1e-8_dp, 'Z')
    call peano_destroy(overlap)
    call peano_destroy(root)
  end subroutine

  ! The levels are -1 and 1 for the complex member, and -2 and -0.5 for the real one.
  subroutine complex_sets()
    complex(dp), parameter :: i = (0, 1), y(2, 2) = reshape([0 * i, i, -i, 0 * i], [2, 2])
    type(peano_density_solver) :: solver
    type(peano_density_result) :: result
    type(peano_matrix) :: h(2), d(2)
    complex(dp) :: found(2, 2), wide(4, 4)
    real(dp) :: energies(2)
    call peano_create(solver, runtime)
    ! With S = 2, in sections that are not contiguous: D = (1 - y) / 4, and W = -D / 2.
    wide = 0
    wide(1::2, 1:2) = y
    wide(2::2, 1:2) = reshape([2, 0, 0, 2], [2, 2])
    call peano_solve(solver, wide(1::2, 1:2), 1.0_dp, wide(1::2, 3:4), wide(2::2, 1:2), wide(2::2, 3:4))
    call check(maxval(abs(4 * wide(1::2, 3:4) + y - wide(2::2, 1:2) / 2)) < 1e-12_dp, 'a complex D with S')
    call check(maxval(abs(2 * wide(2::2, 3:4) + wide(1::2, 3:4))) < 1e-12_dp, 'a complex W')
    call peano_solve(solver, y, d=found, chemical_potential=0.0_dp, result=result)
    call check(maxval(abs(2 * found + y - reshape([1, 0, 0, 1], [2, 2]))) < 1e-12_dp, 'a complex D')
    call check(maxval(abs(result%populations - 0.5_dp)) + abs(result%free_energy + 1) < 1e-12_dp, 'its figures')
    call peano_from_dense(runtime, y, h(1))
    call peano_from_triplets(runtime, 2, 2, [1, 2], [1, 2], [-2.0_dp, -0.5_dp], h(2))
    call peano_frontier(solver, 1, energies, d(1))
    call check(maxval(abs(energies - [-1, 1])) < 1e-12_dp .and. all(peano_shape(d(1)) == 2), 'the frontier levels')
    call peano_response(solver, h(2), d(1))
    call peano_to_dense(d(1), found)
    call check(maxval(abs(found - 0.375_dp * reshape([1, 0, 0, -1], [2, 2]))) < 1e-12_dp, 'the response')
    call peano_solve_set(solver, h, d, weights=[0.5_dp, 1.0_dp], occupied=1.5_dp, result=result)
    call check(abs(result%band_energy + 2.5_dp) < 1e-12_dp .and. size(result%populations) == 4, 'a set')
    call check(peano_is_complex(d(1)) .and. .not. peano_is_complex(d(2)), 'the kinds of its members')
    call peano_multiply(runtime, h(1), h(1), d(1), adjoint_b=.true.)
    call peano_to_dense(d(1), found)
    call check(maxval(abs(found - matmul(y, conjg(transpose(y))))) < 1e-14_dp, 'the adjoint')
    call peano_destroy(solver)
    call peano_destroy(h(1))
    call peano_destroy(h(2))
    call peano_destroy(d(1))
    call peano_destroy(d(2))
  end subroutine

  subroutine refusals()
    type(peano_matrix) :: a
    call peano_from_triplets(runtime, 2, 2, [1, 0], [1, 1], [1.0_dp, 1.0_dp], a, status=status, message=message)
    call check(status == peano_bad_input .and. message == 'entry 2 is in row 0, outside 1 to 2', 'an index of 0')
    call peano_from_csr(runtime, [0, 1], [1], [1.0_dp], a, status=status)
    call check(status == peano_bad_input, 'starts from 0')
    call peano_from_dense(runtime, reshape([1.0_dp], [1, 1]), a, blocks=[2], status=status)
    call check(status == peano_bad_input, 'blocks that do not fit')
    call peano_read(runtime, 'missing.mtx', a, status=status, message=message)
    call check(status == peano_bad_input .and. index(message, 'missing.mtx') == 1, 'a missing file')
    call check(all(peano_shape(a) == 0), 'no matrix after failures')
  end subroutine

end program
