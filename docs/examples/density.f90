! The density matrix of a chain whose bonds are strong and weak in turn.
program density
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none

  type, bind(c) :: peano_purify_report
    integer(c_int64_t) :: iterations
    real(c_double) :: band_energy, trace, idempotency_error
  end type

  interface
    integer(c_int) function peano_runtime_create(threads, placement, allocator, kernel, runtime) bind(c)
      import
      integer(c_int64_t), value :: threads
      character(kind=c_char), intent(in) :: placement(*), allocator(*), kernel(*)
      type(c_ptr), intent(out) :: runtime
    end function
    integer(c_int) function peano_matrix_from_dense(runtime, row_blocks, row_sizes, col_blocks, col_sizes, &
                                                    values, matrix) bind(c)
      import
      type(c_ptr), value :: runtime
      integer(c_int64_t), value :: row_blocks, col_blocks
      integer(c_int64_t), intent(in) :: row_sizes(*), col_sizes(*)
      real(c_double), intent(in) :: values(*)
      type(c_ptr), intent(out) :: matrix
    end function
    integer(c_int) function peano_purify(runtime, h, s, occupied, tolerance, keep_blocks, report, d) bind(c)
      import
      type(c_ptr), value :: runtime, h, s
      integer(c_int64_t), value :: occupied
      real(c_double), value :: tolerance
      integer(c_int), value :: keep_blocks
      type(peano_purify_report), intent(out) :: report
      type(c_ptr), intent(out) :: d
    end function
    integer(c_int) function peano_matrix_to_dense(matrix, values) bind(c)
      import
      type(c_ptr), value :: matrix
      real(c_double), intent(out) :: values(*)
    end function
    subroutine peano_matrix_destroy(matrix) bind(c)
      import
      type(c_ptr), value :: matrix
    end subroutine
    subroutine peano_runtime_destroy(runtime) bind(c)
      import
      type(c_ptr), value :: runtime
    end subroutine
    type(c_ptr) function peano_last_error() bind(c)
      import
    end function
    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

  integer(c_int64_t), parameter :: sites = 200, pairs = sites / 2, sizes(pairs) = 2
  real(c_double), allocatable :: values(:, :)
  type(c_ptr) :: runtime, h, d
  type(peano_purify_report) :: report
  integer :: bond

  allocate (values(sites, sites), source=0.0_c_double)
  do bond = 1, sites - 1
    values(bond, bond + 1) = merge(-1.0_c_double, -0.5_c_double, mod(bond, 2) == 1)
    values(bond + 1, bond) = values(bond, bond + 1)
  end do

  call check(peano_runtime_create(0_c_int64_t, c_null_char, c_null_char, c_null_char, runtime))
  call check(peano_matrix_from_dense(runtime, pairs, sizes, pairs, sizes, values, h))
  call check(peano_purify(runtime, h, c_null_ptr, pairs, 1e-6_c_double, 1_c_int, report, d))
  call check(peano_matrix_to_dense(d, values))
  print '(a, f0.6, a, f0.6, a, f8.6)', 'band energy ', report%band_energy, ', trace ', report%trace, &
    ', D(1, 2) ', values(1, 2)
  call peano_matrix_destroy(d)
  call peano_matrix_destroy(h)
  call peano_runtime_destroy(runtime)

contains

  subroutine check(status)
    integer(c_int), intent(in) :: status
    character(kind=c_char), pointer :: message(:)
    if (status == 0) return
    call c_f_pointer(peano_last_error(), message, [strlen(peano_last_error())])
    write (error_unit, '(*(a))') message
    error stop 1
  end subroutine

end program
