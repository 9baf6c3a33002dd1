! The Fortran 2008 interface of peano. It follows the C++ headers, which describe the operations in full.
!
! Indices count from 1. A routine that fails sets `status` and `message`, and leaves its matrices as they were; without
! `status` it stops the program. Runtimes, matrices and solvers are handles: each is freed once, by peano_destroy, and
! a routine that makes one frees what its argument held before.
!
! `blocks` are the block sizes down a matrix, and across it too unless `col_blocks` is given. The default is blocks of 8.
!
! Values are real(c_double) or complex(c_double). A real matrix can be taken out as a complex one, but not the reverse.
!
! With `input_pattern`, a solver keeps D and W only where H or S stores an element. Zeros given in CSR or as triplets count
! as stored, and those of a dense array do not.
!
! With `comm`, peano_create makes a runtime on the ranks of an MPI communicator, as peano/mpi.hpp describes.
module peano
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none
  private

  public :: peano_create, peano_destroy, peano_from_dense, peano_from_csr, peano_from_triplets, peano_read, peano_write
  public :: peano_to_dense, peano_to_csr, peano_shape, peano_multiply, peano_inverse_sqrt, peano_solve, peano_set_tolerance
  public :: peano_is_complex, peano_solve_set, peano_response, peano_frontier

  integer, parameter, public :: peano_ok = 0, peano_failed = 1, peano_bad_input = 2, peano_out_of_memory = 3
  integer, parameter :: dp = c_double, i8 = c_int64_t
  integer(c_int), parameter :: c_adjoint = 2
  character(*), parameter :: misshapen = 'the array does not have the shape of the matrix'

  type, public :: peano_runtime
    type(c_ptr) :: handle = c_null_ptr
  end type

  type, public :: peano_matrix
    type(c_ptr) :: handle = c_null_ptr
  end type

  type, public :: peano_density_solver
    type(c_ptr) :: handle = c_null_ptr
    type(peano_runtime), private :: runtime
  end type

  ! No figure has a spin factor. A level that does not exist, or was not found, is NaN.
  type, public :: peano_density_result
    character(:), allocatable :: method
    character(:), allocatable :: warnings ! A line for each.
    integer :: iterations = 0, dropped_functions = 0
    real(dp) :: band_energy = 0, trace = 0, chemical_potential = 0, entropy = 0, homo = 0, lumo = 0
    real(dp) :: free_energy = 0
    real(dp), allocatable :: populations(:) ! The real diagonal of D S. Those of a set lie end to end.
  end type

  interface peano_create
    module procedure create_runtime, create_solver
  end interface

  interface peano_destroy
    module procedure destroy_runtime, destroy_matrix, destroy_solver
  end interface

  interface peano_solve
    module procedure solve_matrices, solve_arrays, solve_complex_arrays
  end interface

  interface peano_response
    module procedure respond_one, respond_set
  end interface

  interface peano_from_dense
    module procedure peano_from_dense, from_complex_dense
  end interface

  interface peano_from_csr
    module procedure peano_from_csr, from_complex_csr
  end interface

  interface peano_from_triplets
    module procedure peano_from_triplets, from_complex_triplets
  end interface

  interface peano_to_dense
    module procedure peano_to_dense, to_complex_dense
  end interface

  interface peano_to_csr
    module procedure peano_to_csr, to_complex_csr
  end interface

  type, bind(c) :: matrix_info
    integer(c_int64_t) :: rows, cols, row_blocks, col_blocks, stored_blocks, stored_elements, nonzeros
  end type

  type, bind(c) :: multiply_report
    integer(c_int64_t) :: products, products_skipped, flops
    real(c_double) :: error_bound
  end type

  type, bind(c) :: density_report
    integer(c_int64_t) :: iterations, dropped_functions, warnings
    real(c_double) :: band_energy, trace, chemical_potential, entropy, homo, lumo
  end type

  interface
    type(c_ptr) function c_last_error() bind(c, name='peano_last_error')
      import
    end function
    integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function
    integer(c_int) function c_runtime_create(threads, placement, allocator, kernel, runtime) &
        bind(c, name='peano_runtime_create')
      import
      integer(c_int64_t), value :: threads
      character(kind=c_char), intent(in) :: placement(*), allocator(*), kernel(*)
      type(c_ptr), intent(inout) :: runtime
    end function
    integer(c_int) function c_runtime_create_comm(comm, threads, placement, allocator, kernel, runtime) &
        bind(c, name='peano_runtime_create_fortran_comm')
      import
      integer(c_int), value :: comm
      integer(c_int64_t), value :: threads
      character(kind=c_char), intent(in) :: placement(*), allocator(*), kernel(*)
      type(c_ptr), intent(inout) :: runtime
    end function
    integer(c_int) function c_refuse(runtime, cause) bind(c, name='peano_refuse')
      import
      type(c_ptr), value :: runtime
      character(kind=c_char), intent(in) :: cause(*)
    end function
    subroutine c_runtime_destroy(runtime) bind(c, name='peano_runtime_destroy')
      import
      type(c_ptr), value :: runtime
    end subroutine
    integer(c_int) function c_matrix_from_dense(runtime, row_blocks, row_sizes, col_blocks, col_sizes, values, &
        matrix) bind(c, name='peano_matrix_from_dense')
      import
      type(c_ptr), value :: runtime
      integer(c_int64_t), value :: row_blocks, col_blocks
      integer(c_int64_t), intent(in) :: row_sizes(*), col_sizes(*)
      real(c_double), intent(in) :: values(*)
      type(c_ptr), intent(inout) :: matrix
    end function
    integer(c_int) function c_matrix_from_triplets(runtime, row_blocks, row_sizes, col_blocks, col_sizes, &
        count, rows, cols, values, matrix) bind(c, name='peano_matrix_from_triplets')
      import
      type(c_ptr), value :: runtime
      integer(c_int64_t), value :: row_blocks, col_blocks, count
      integer(c_int64_t), intent(in) :: row_sizes(*), col_sizes(*), rows(*), cols(*)
      real(c_double), intent(in) :: values(*)
      type(c_ptr), intent(inout) :: matrix
    end function
    integer(c_int) function c_matrix_from_csr(runtime, row_blocks, row_sizes, col_blocks, col_sizes, starts, &
        cols, values, matrix) bind(c, name='peano_matrix_from_csr')
      import
      type(c_ptr), value :: runtime
      integer(c_int64_t), value :: row_blocks, col_blocks
      integer(c_int64_t), intent(in) :: row_sizes(*), col_sizes(*), starts(*), cols(*)
      real(c_double), intent(in) :: values(*)
      type(c_ptr), intent(inout) :: matrix
    end function
    integer(c_int) function c_matrix_read(runtime, path, k_point, spin, row_blocks, row_sizes, col_blocks, col_sizes, &
        matrix) bind(c, name='peano_matrix_read_part')
      import
      type(c_ptr), value :: runtime
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int64_t), value :: k_point, spin, row_blocks, col_blocks
      integer(c_int64_t), intent(in) :: row_sizes(*), col_sizes(*)
      type(c_ptr), intent(inout) :: matrix
    end function
    integer(c_int) function c_matrix_write(path, matrix) bind(c, name='peano_matrix_write')
      import
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), value :: matrix
    end function
    subroutine c_matrix_destroy(matrix) bind(c, name='peano_matrix_destroy')
      import
      type(c_ptr), value :: matrix
    end subroutine
    integer(c_int) function c_matrix_get_info(matrix, info) bind(c, name='peano_matrix_get_info')
      import
      type(c_ptr), value :: matrix
      type(matrix_info), intent(out) :: info
    end function
    integer(c_int) function c_matrix_to_dense(matrix, values) bind(c, name='peano_matrix_to_dense')
      import
      type(c_ptr), value :: matrix
      real(c_double), intent(out) :: values(*)
    end function
    integer(c_int) function c_matrix_to_csr(matrix, starts, cols, values) bind(c, name='peano_matrix_to_csr')
      import
      type(c_ptr), value :: matrix
      integer(c_int64_t), intent(out) :: starts(*), cols(*)
      real(c_double), intent(out) :: values(*)
    end function
    integer(c_int) function c_multiply(runtime, transpose_a, transpose_b, alpha, a, b, beta, c, tolerance, report) &
        bind(c, name='peano_multiply')
      import
      type(c_ptr), value :: runtime, a, b
      integer(c_int), value :: transpose_a, transpose_b
      real(c_double), value :: alpha, beta, tolerance
      type(c_ptr), intent(inout) :: c
      type(multiply_report), intent(out) :: report
    end function
    integer(c_int) function c_inverse_sqrt(runtime, s, tolerance, keep_blocks, report, z) &
        bind(c, name='peano_inverse_sqrt')
      import
      type(c_ptr), value :: runtime, s, report
      real(c_double), value :: tolerance
      integer(c_int), value :: keep_blocks
      type(c_ptr), intent(inout) :: z
    end function
    integer(c_int) function c_solver_create(runtime, tolerance, method, temperature, input_pattern, &
        keep_blocks, solver) bind(c, name='peano_density_solver_create')
      import
      type(c_ptr), value :: runtime
      real(c_double), value :: tolerance, temperature
      character(kind=c_char), intent(in) :: method(*)
      integer(c_int), value :: input_pattern, keep_blocks
      type(c_ptr), intent(inout) :: solver
    end function
    subroutine c_solver_destroy(solver) bind(c, name='peano_density_solver_destroy')
      import
      type(c_ptr), value :: solver
    end subroutine
    integer(c_int) function c_solver_set_tolerance(solver, tolerance) &
        bind(c, name='peano_density_solver_set_tolerance')
      import
      type(c_ptr), value :: solver
      real(c_double), value :: tolerance
    end function
    integer(c_int) function c_solver_set_positions(solver, count, positions, cell) &
        bind(c, name='peano_density_solver_set_positions')
      import
      type(c_ptr), value :: solver, positions, cell
      integer(i8), value :: count
    end function
    integer(c_int) function c_solver_solve(solver, count, h, overlaps, s, weights, occupied, chemical_potential, report, &
        d, w) bind(c, name='peano_density_solver_solve_set')
      import
      type(c_ptr), value :: solver, weights, occupied, chemical_potential, w
      integer(c_int64_t), value :: count, overlaps
      type(c_ptr), intent(in) :: h(*), s(*)
      type(density_report), intent(out) :: report
      type(c_ptr), intent(inout) :: d(*)
    end function
    integer(c_int) function c_solver_response(solver, count, dh, overlaps, ds, d1) bind(c, name='peano_density_solver_response_set')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count, overlaps
      type(c_ptr), intent(in) :: dh(*), ds(*)
      type(c_ptr), intent(inout) :: d1(*)
    end function
    integer(c_int) function c_solver_frontier(solver, m, energies, vectors) bind(c, name='peano_density_solver_frontier')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: m
      real(c_double), intent(inout) :: energies(*)
      type(c_ptr), intent(inout) :: vectors
    end function
    type(c_ptr) function c_solver_populations(solver, member) bind(c, name='peano_density_solver_populations')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: member
    end function
    real(c_double) function c_solver_free_energy(solver) bind(c, name='peano_density_solver_free_energy')
      import
      type(c_ptr), value :: solver
    end function
    integer(c_int) function c_matrix_is_complex(matrix) bind(c, name='peano_matrix_is_complex')
      import
      type(c_ptr), value :: matrix
    end function
    type(c_ptr) function c_solver_method(solver) bind(c, name='peano_density_solver_method')
      import
      type(c_ptr), value :: solver
    end function
    type(c_ptr) function c_solver_warning(solver, which) bind(c, name='peano_density_solver_warning')
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: which
    end function
  end interface

  ! These take each complex value as two real ones.
  procedure(c_matrix_from_dense), bind(c, name='peano_matrix_from_complex_dense') :: c_matrix_from_complex_dense
  procedure(c_matrix_from_triplets), bind(c, name='peano_matrix_from_complex_triplets') :: c_matrix_from_complex_triplets
  procedure(c_matrix_from_csr), bind(c, name='peano_matrix_from_complex_csr') :: c_matrix_from_complex_csr
  procedure(c_matrix_to_dense), bind(c, name='peano_matrix_to_complex_dense') :: c_matrix_to_complex_dense
  procedure(c_matrix_to_csr), bind(c, name='peano_matrix_to_complex_csr') :: c_matrix_to_complex_csr

contains

  ! By default there is a thread for each CPU. The names are those of the command line. With mpi_f08, `comm` is the
  ! MPI_VAL of the communicator.
  subroutine create_runtime(runtime, threads, placement, allocator, kernel, status, message, comm)
    type(peano_runtime), intent(inout) :: runtime
    integer, intent(in), optional :: threads, comm
    character(*), intent(in), optional :: placement, allocator, kernel
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    type(c_ptr) :: made
    integer(i8) :: count
    integer(c_int) :: code
    count = 0
    if (present(threads)) count = threads
    if (present(comm)) then
      code = c_runtime_create_comm(int(comm, c_int), count, to_c(placement), to_c(allocator), to_c(kernel), made)
    else
      code = c_runtime_create(count, to_c(placement), to_c(allocator), to_c(kernel), made)
    end if
    if (failed(code, status, message)) return
    call destroy_runtime(runtime)
    runtime%handle = made
  end subroutine

  subroutine destroy_runtime(runtime)
    type(peano_runtime), intent(inout) :: runtime
    call c_runtime_destroy(runtime%handle)
    runtime%handle = c_null_ptr
  end subroutine

  subroutine destroy_matrix(a)
    type(peano_matrix), intent(inout) :: a
    call replace(a, c_null_ptr)
  end subroutine

  subroutine peano_from_dense(runtime, values, a, blocks, col_blocks, status, message)
    type(peano_runtime), intent(in) :: runtime
    real(dp), intent(in) :: values(:, :)
    type(peano_matrix), intent(inout) :: a
    integer, intent(in), optional :: blocks(:), col_blocks(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    call take_dense(1, runtime, values, a, blocks, col_blocks, status, message)
  end subroutine

  subroutine from_complex_dense(runtime, values, a, blocks, col_blocks, status, message)
    type(peano_runtime), intent(in) :: runtime
    complex(dp), intent(in), contiguous, target :: values(:, :)
    type(peano_matrix), intent(inout) :: a
    integer, intent(in), optional :: blocks(:), col_blocks(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    call take_dense(2, runtime, pairs(values), a, blocks, col_blocks, status, message)
  end subroutine

  subroutine take_dense(parts, runtime, values, a, blocks, col_blocks, status, message)
    integer, intent(in) :: parts ! of each value: 1, or 2 for pairs
    type(peano_runtime), intent(in) :: runtime
    real(dp), intent(in) :: values(:, :)
    type(peano_matrix), intent(inout) :: a
    integer, intent(in), optional :: blocks(:), col_blocks(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    integer(i8), allocatable :: down(:), across(:)
    procedure(c_matrix_from_dense), pointer :: make
    type(c_ptr) :: made
    make => c_matrix_from_dense
    if (parts == 2) make => c_matrix_from_complex_dense
    if (bad_blocks(runtime, shape(values) / [parts, 1], blocks, col_blocks, down, across, status, message)) return
    if (failed(make(runtime%handle, size(down, kind=i8), down, size(across, kind=i8), across, values, made), &
               status, message)) return
    call replace(a, made)
  end subroutine

  ! Row i has the entries starts(i) to starts(i + 1) - 1. The matrix is square unless `width` is given.
  subroutine peano_from_csr(runtime, starts, cols, values, a, width, blocks, col_blocks, status, message)
    type(peano_runtime), intent(in) :: runtime
    integer, intent(in) :: starts(:), cols(:)
    real(dp), intent(in) :: values(:)
    type(peano_matrix), intent(inout) :: a
    integer, intent(in), optional :: width, blocks(:), col_blocks(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    call take_csr(c_matrix_from_csr, runtime, starts, cols, size(values), values, &
                    a, width, blocks, col_blocks, status, message)
  end subroutine

  subroutine from_complex_csr(runtime, starts, cols, values, a, width, blocks, col_blocks, status, message)
    type(peano_runtime), intent(in) :: runtime
    integer, intent(in) :: starts(:), cols(:)
    complex(dp), intent(in) :: values(:)
    type(peano_matrix), intent(inout) :: a
    integer, intent(in), optional :: width, blocks(:), col_blocks(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    call take_csr(c_matrix_from_complex_csr, runtime, starts, cols, size(values), transfer(values, [0.0_dp]), &
                    a, width, blocks, col_blocks, status, message)
  end subroutine

  subroutine take_csr(make, runtime, starts, cols, length, values, a, width, blocks, col_blocks, status, message)
    procedure(c_matrix_from_csr) :: make
    type(peano_runtime), intent(in) :: runtime
    integer, intent(in) :: starts(:), cols(:), length
    real(dp), intent(in) :: values(*)
    type(peano_matrix), intent(inout) :: a
    integer, intent(in), optional :: width, blocks(:), col_blocks(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    integer(i8), allocatable :: down(:), across(:)
    type(c_ptr) :: made
    integer :: sides(2), count
    sides = size(starts) - 1
    if (present(width)) sides(2) = width
    if (bad_blocks(runtime, sides, blocks, col_blocks, down, across, status, message)) return
    count = starts(size(starts)) - 1
    if (refused(runtime, starts(1) /= 1 .or. any(starts(2:) < starts(:sides(1))) .or. count > min(size(cols), length), &
                'the starts of the rows must rise from 1 to one more than the number of entries', status, message)) return
    if (bad_indices(runtime, cols(:count), sides(2), 'column', status, message)) return
    if (failed(make(runtime%handle, size(down, kind=i8), down, size(across, kind=i8), across, &
                    int(starts - 1, i8), int(cols(:count) - 1, i8), values, made), status, message)) return
    call replace(a, made)
  end subroutine

  ! The entries may come in any order, and repeats are summed.
  subroutine peano_from_triplets(runtime, height, width, rows, cols, values, a, blocks, col_blocks, status, message)
    type(peano_runtime), intent(in) :: runtime
    integer, intent(in) :: height, width, rows(:), cols(:)
    real(dp), intent(in) :: values(:)
    type(peano_matrix), intent(inout) :: a
    integer, intent(in), optional :: blocks(:), col_blocks(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    call take_triplets(c_matrix_from_triplets, runtime, height, width, rows, cols, size(values), values, &
                    a, blocks, col_blocks, status, message)
  end subroutine

  subroutine from_complex_triplets(runtime, height, width, rows, cols, values, a, blocks, col_blocks, status, message)
    type(peano_runtime), intent(in) :: runtime
    integer, intent(in) :: height, width, rows(:), cols(:)
    complex(dp), intent(in) :: values(:)
    type(peano_matrix), intent(inout) :: a
    integer, intent(in), optional :: blocks(:), col_blocks(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    call take_triplets(c_matrix_from_complex_triplets, runtime, height, width, rows, cols, size(values), &
                       transfer(values, [0.0_dp]), a, blocks, col_blocks, status, message)
  end subroutine

  subroutine take_triplets(make, runtime, height, width, rows, cols, length, values, a, blocks, col_blocks, status, message)
    procedure(c_matrix_from_triplets) :: make
    type(peano_runtime), intent(in) :: runtime
    integer, intent(in) :: height, width, rows(:), cols(:), length
    real(dp), intent(in) :: values(*)
    type(peano_matrix), intent(inout) :: a
    integer, intent(in), optional :: blocks(:), col_blocks(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    integer(i8), allocatable :: down(:), across(:)
    type(c_ptr) :: made
    if (bad_blocks(runtime, [height, width], blocks, col_blocks, down, across, status, message)) return
    if (refused(runtime, any([size(rows), size(cols)] /= length), 'rows, cols and values differ in length', &
                status, message)) return
    if (bad_indices(runtime, rows, height, 'row', status, message)) return
    if (bad_indices(runtime, cols, width, 'column', status, message)) return
    if (failed(make(runtime%handle, size(down, kind=i8), down, size(across, kind=i8), across, &
                    int(length, i8), int(rows - 1, i8), int(cols - 1, i8), values, made), status, message)) return
    call replace(a, made)
  end subroutine

  ! Any format of the command line. Block sizes that are not given are chosen from the pattern. `k_point` and `spin` choose
  ! among the matrices in a file of DFTB+.
  subroutine peano_read(runtime, path, a, blocks, col_blocks, status, message, k_point, spin)
    type(peano_runtime), intent(in) :: runtime
    character(*), intent(in) :: path
    type(peano_matrix), intent(inout) :: a
    integer, intent(in), optional :: blocks(:), col_blocks(:), k_point, spin
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    integer(i8), allocatable :: down(:), across(:)
    type(c_ptr) :: made
    allocate (down(0), across(0))
    if (present(blocks)) down = blocks
    if (present(col_blocks)) across = col_blocks
    if (failed(c_matrix_read(runtime%handle, to_c(path), count_or_0(k_point), count_or_0(spin), size(down, kind=i8), down, &
                             size(across, kind=i8), across, made), status, message)) return
    call replace(a, made)
  end subroutine

  subroutine peano_write(path, a, status, message)
    character(*), intent(in) :: path
    type(peano_matrix), intent(in) :: a
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    if (failed(c_matrix_write(to_c(path), a%handle), status, message)) return
  end subroutine

  ! Rows and columns; 0 and 0 for a matrix that has not been made.
  function peano_shape(a) result(sides)
    type(peano_matrix), intent(in) :: a
    integer :: sides(2)
    type(matrix_info) :: info
    sides = 0
    if (c_matrix_get_info(a%handle, info) == peano_ok) sides = int([info%rows, info%cols])
  end function

  logical function peano_is_complex(a)
    type(peano_matrix), intent(in) :: a
    peano_is_complex = c_matrix_is_complex(a%handle) /= 0
  end function

  subroutine peano_to_dense(a, values, status, message)
    type(peano_matrix), intent(in) :: a
    real(dp), intent(inout) :: values(:, :)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    call give_dense(1, a, values, status, message)
  end subroutine

  subroutine to_complex_dense(a, values, status, message)
    type(peano_matrix), intent(in) :: a
    complex(dp), intent(inout), contiguous, target :: values(:, :)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    real(dp), pointer, contiguous :: view(:, :)
    view => pairs(values)
    call give_dense(2, a, view, status, message)
  end subroutine

  subroutine give_dense(parts, a, values, status, message)
    integer, intent(in) :: parts
    type(peano_matrix), intent(in) :: a
    real(dp), intent(inout) :: values(:, :)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    integer(c_int) :: code
    if (refused(peano_runtime(), any(shape(values) /= [parts, 1] * peano_shape(a)), misshapen, status, message)) return
    if (parts == 1) then
      code = c_matrix_to_dense(a%handle, values)
    else
      code = c_matrix_to_complex_dense(a%handle, values)
    end if
    if (failed(code, status, message)) return
  end subroutine

  ! Without zeros, and with ascending columns.
  subroutine peano_to_csr(a, starts, cols, values, status, message)
    type(peano_matrix), intent(in) :: a
    integer, allocatable, intent(out) :: starts(:), cols(:)
    real(dp), allocatable, intent(out) :: values(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    call give_csr(c_matrix_to_csr, 1, a, starts, cols, values, status, message)
  end subroutine

  subroutine to_complex_csr(a, starts, cols, values, status, message)
    type(peano_matrix), intent(in) :: a
    integer, allocatable, intent(out) :: starts(:), cols(:)
    complex(dp), allocatable, intent(out) :: values(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    real(dp), allocatable :: both(:)
    call give_csr(c_matrix_to_complex_csr, 2, a, starts, cols, both, status, message)
    if (going(status)) values = cmplx(both(1::2), both(2::2), dp)
  end subroutine

  subroutine give_csr(fill, parts, a, starts, cols, values, status, message)
    procedure(c_matrix_to_csr) :: fill
    integer, intent(in) :: parts ! of each value
    type(peano_matrix), intent(in) :: a
    integer, allocatable, intent(out) :: starts(:), cols(:)
    real(dp), allocatable, intent(out) :: values(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    integer(i8), allocatable :: wide_starts(:), wide_cols(:)
    type(matrix_info) :: info
    integer :: lacking
    if (failed(c_matrix_get_info(a%handle, info), status, message)) return
    if (refused(peano_runtime(), info%nonzeros >= huge(0), 'the matrix has too many entries for default integers', &
                status, message)) return
    allocate (wide_starts(info%rows + 1), wide_cols(info%nonzeros), starts(info%rows + 1), cols(info%nonzeros), &
              values(parts * info%nonzeros), stat=lacking)
    if (lacking /= 0) then
      call give_up(peano_out_of_memory, 'out of memory', status, message)
      return
    end if
    if (failed(fill(a%handle, wide_starts, wide_cols, values), status, message)) return
    starts(:) = int(wide_starts + 1)
    cols(:) = int(wide_cols + 1)
  end subroutine

  ! C = alpha op(A) op(B) + beta C, to within `tolerance` in the Frobenius norm. The defaults give A B exactly.
  subroutine peano_multiply(runtime, a, b, c, alpha, beta, transpose_a, transpose_b, tolerance, error_bound, status, message, &
                            adjoint_a, adjoint_b)
    type(peano_runtime), intent(in) :: runtime
    type(peano_matrix), intent(in) :: a, b
    type(peano_matrix), intent(inout) :: c
    real(dp), intent(in), optional :: alpha, beta, tolerance
    logical, intent(in), optional :: transpose_a, transpose_b, adjoint_a, adjoint_b
    real(dp), intent(out), optional :: error_bound
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    type(multiply_report) :: report
    if (failed(c_multiply(runtime%handle, max(flag(transpose_a), c_adjoint * flag(adjoint_a)), &
                          max(flag(transpose_b), c_adjoint * flag(adjoint_b)), number(alpha, 1.0_dp), a%handle, b%handle, &
                          number(beta, 0.0_dp), c%handle, number(tolerance, 0.0_dp), report), status, message)) return
    if (present(error_bound)) error_bound = report%error_bound
  end subroutine

  ! Z = S^(-1/2). The tolerance, 1e-6 by default, is the largest error in an element.
  subroutine peano_inverse_sqrt(runtime, s, z, tolerance, keep_blocks, status, message)
    type(peano_runtime), intent(in) :: runtime
    type(peano_matrix), intent(in) :: s
    type(peano_matrix), intent(inout) :: z
    real(dp), intent(in), optional :: tolerance
    logical, intent(in), optional :: keep_blocks
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    type(c_ptr) :: made
    if (failed(c_inverse_sqrt(runtime%handle, s%handle, number(tolerance, 1e-6_dp), flag(keep_blocks), c_null_ptr, made), &
               status, message)) return
    call replace(z, made)
  end subroutine

  ! The runtime must outlive the solver. `method` is 'auto' by default, and `temperature` is k T in the units of H.
  subroutine create_solver(solver, runtime, tolerance, method, temperature, input_pattern, keep_blocks, status, message)
    type(peano_density_solver), intent(inout) :: solver
    type(peano_runtime), intent(in) :: runtime
    real(dp), intent(in), optional :: tolerance, temperature
    character(*), intent(in), optional :: method
    logical, intent(in), optional :: input_pattern, keep_blocks
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    type(c_ptr) :: made
    if (failed(c_solver_create(runtime%handle, number(tolerance, 1e-6_dp), to_c(method), number(temperature, 0.0_dp), &
                               flag(input_pattern), flag(keep_blocks), made), status, message)) return
    call destroy_solver(solver)
    solver = peano_density_solver(made, runtime)
  end subroutine

  subroutine destroy_solver(solver)
    type(peano_density_solver), intent(inout) :: solver
    call c_solver_destroy(solver%handle)
    solver = peano_density_solver()
  end subroutine

  subroutine peano_set_tolerance(solver, tolerance, status, message)
    type(peano_density_solver), intent(inout) :: solver
    real(dp), intent(in) :: tolerance
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    if (failed(c_solver_set_tolerance(solver%handle, tolerance), status, message)) return
  end subroutine

  subroutine set_positions(solver, positions, cell, status, message)
    type(peano_density_solver), intent(inout) :: solver
    real(dp), intent(in), optional :: positions(:, :), cell(:, :)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    real(dp), allocatable, target :: numbers(:) ! The cell, the positions, and one to spare.
    integer(i8) :: rows
    logical :: misfit
    rows = -1
    misfit = present(cell)
    if (present(positions)) rows = size(positions, 2, kind=i8)
    if (present(positions)) misfit = size(positions, 1) /= 3
    if (present(cell)) misfit = misfit .or. any(shape(cell) /= 3)
    if (refused(solver%runtime, misfit, 'the positions must be 3 x n, and a cell must be 3 x 3 and come with them', &
                status, message)) return
    allocate (numbers(10 + 3*max(rows, 0_i8)), source=0.0_dp)
    if (present(cell)) numbers(:9) = reshape(cell, [9])
    if (present(positions)) numbers(10:9 + 3*rows) = reshape(positions, [3*rows])
    if (failed(c_solver_set_positions(solver%handle, rows, c_loc(numbers(10)), c_loc(numbers)), status, message)) return
  end subroutine

  ! Problems with one chemical potential, such as k-points and spins. Give that, or else the `occupied` orbitals, which are the
  ! sum of weight times Tr(D S). There is an S for each H, one for all, or none. Without `weights`, all are 1.
  ! `positions` has a column of x, y and z for each row, and `cell` one for each lattice vector.
  subroutine peano_solve_set(solver, h, d, s, weights, occupied, chemical_potential, w, result, status, message, &
                             positions, cell)
    type(peano_density_solver), intent(inout) :: solver
    type(peano_matrix), intent(in) :: h(:)
    type(peano_matrix), intent(inout) :: d(:)
    type(peano_matrix), intent(in), optional :: s(:)
    real(dp), intent(in), optional :: weights(:)
    real(dp), intent(in), optional, target :: occupied, chemical_potential
    type(peano_matrix), intent(inout), optional :: w(:)
    type(peano_density_result), intent(out), optional :: result
    integer, intent(out), optional :: status
    real(dp), intent(in), optional :: positions(:, :), cell(:, :)
    character(*), intent(inout), optional :: message
    type(density_report) :: report
    type(c_ptr) :: made_d(size(h)), places(4)
    type(c_ptr), target :: made_w(size(h) + 1)
    type(c_ptr), allocatable :: overlaps(:)
    real(dp), target :: our_weights(size(h) + 1)
    logical :: misfit
    integer :: at
    misfit = size(d) /= size(h)
    if (present(w)) misfit = misfit .or. size(w) /= size(h)
    if (present(weights)) misfit = misfit .or. size(weights) /= size(h)
    if (refused(solver%runtime, misfit, 'the lists differ in length: D, W and the weights need one for each H', &
                status, message)) return
    allocate (overlaps(0))
    if (present(s)) overlaps = [(s(at)%handle, at=1, size(s))]
    if (refused(solver%runtime, .not. all([(c_associated(overlaps(at)), at=1, size(overlaps))]), 'S has not been made', &
                status, message)) return
    call set_positions(solver, positions, cell, status, message)
    if (.not. going(status)) return
    places = c_null_ptr
    if (present(weights)) our_weights(:size(h)) = weights
    if (present(weights)) places(1) = c_loc(our_weights)
    if (present(occupied)) places(2) = c_loc(occupied)
    if (present(chemical_potential)) places(3) = c_loc(chemical_potential)
    if (present(w)) places(4) = c_loc(made_w)
    if (failed(c_solver_solve(solver%handle, size(h, kind=i8), [(h(at)%handle, at=1, size(h))], size(overlaps, kind=i8), &
                              overlaps, places(1), places(2), places(3), report, made_d, places(4)), status, message)) return
    do at = 1, size(h)
      call replace(d(at), made_d(at))
      if (present(w)) call replace(w(at), made_w(at))
    end do
    if (present(result)) call describe(solver, report, d, result)
  end subroutine

  ! After the solve of a set: dD/dt for H + t dH and S + t dS. There is a dS for each dH, one for all, or none.
  subroutine respond_set(solver, dh, d1, ds, status, message)
    type(peano_density_solver), intent(inout) :: solver
    type(peano_matrix), intent(in) :: dh(:)
    type(peano_matrix), intent(inout) :: d1(:)
    type(peano_matrix), intent(in), optional :: ds(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    type(c_ptr) :: made(size(dh))
    type(c_ptr), allocatable :: overlaps(:)
    integer :: at
    if (refused(solver%runtime, size(d1) /= size(dh), 'the lists differ in length: there is one result for each dH', &
                status, message)) return
    allocate (overlaps(0))
    if (present(ds)) overlaps = [(ds(at)%handle, at=1, size(ds))]
    if (failed(c_solver_response(solver%handle, size(dh, kind=i8), [(dh(at)%handle, at=1, size(dh))], &
                                 size(overlaps, kind=i8), overlaps, made), status, message)) return
    do at = 1, size(dh)
      call replace(d1(at), made(at))
    end do
  end subroutine

  ! The same after the solve of one H.
  subroutine respond_one(solver, dh, d1, ds, status, message)
    type(peano_density_solver), intent(inout) :: solver
    type(peano_matrix), intent(in) :: dh
    type(peano_matrix), intent(inout) :: d1
    type(peano_matrix), intent(in), optional :: ds
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    type(peano_matrix) :: our_d1(1)
    type(peano_matrix), allocatable :: our_ds(:) ! Absent as an argument unless allocated.
    if (present(ds)) allocate (our_ds(1), source=ds)
    call respond_set(solver, [dh], our_d1, our_ds, status, message)
    if (going(status)) call replace(d1, our_d1(1)%handle)
  end subroutine

  ! After the solve of one H: the m highest occupied levels and the m lowest empty ones, ascending. There are 2 m `energies`,
  ! and as many columns of `vectors`, which are orthonormal under S.
  subroutine peano_frontier(solver, m, energies, vectors, status, message)
    type(peano_density_solver), intent(inout) :: solver
    integer, intent(in) :: m
    real(dp), intent(inout), contiguous :: energies(:)
    type(peano_matrix), intent(inout) :: vectors
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    type(c_ptr) :: made
    if (refused(solver%runtime, size(energies, kind=i8) /= 2_i8*m, 'there must be room for 2 m energies', status, message)) return
    made = c_null_ptr
    if (failed(c_solver_frontier(solver%handle, int(m, i8), energies, made), status, message)) return
    call replace(vectors, made)
  end subroutine

  subroutine describe(solver, report, d, result)
    type(peano_density_solver), intent(in) :: solver
    type(density_report), intent(in) :: report
    type(peano_matrix), intent(in) :: d(:)
    type(peano_density_result), intent(out) :: result
    real(dp), pointer :: populations(:)
    integer :: at, rows(size(d))
    result = peano_density_result('', '', int(report%iterations), int(report%dropped_functions), report%band_energy, &
                                  report%trace, report%chemical_potential, report%entropy, report%homo, report%lumo, &
                                  c_solver_free_energy(solver%handle))
    call append(result%method, c_solver_method(solver%handle))
    do at = 1, int(report%warnings)
      if (at > 1) result%warnings = result%warnings//new_line('a')
      call append(result%warnings, c_solver_warning(solver%handle, at - 1_i8))
    end do
    rows = [(maxval(peano_shape(d(at))), at=1, size(d))]
    allocate (result%populations(sum(rows)))
    do at = 1, size(d)
      if (rows(at) == 0) cycle
      call c_f_pointer(c_solver_populations(solver%handle, at - 1_i8), populations, [rows(at)])
      result%populations(sum(rows(:at - 1)) + 1:sum(rows(:at))) = populations
    end do
  end subroutine

  ! D, and W for forces, with `occupied` orbitals or else a `chemical_potential`. Leave out S for an orthogonal basis.
  subroutine solve_matrices(solver, h, occupied, d, s, w, result, status, message, chemical_potential, &
                            positions, cell)
    type(peano_density_solver), intent(inout) :: solver
    type(peano_matrix), intent(in) :: h
    real(dp), intent(in), optional :: occupied, chemical_potential
    type(peano_matrix), intent(inout) :: d
    type(peano_matrix), intent(in), optional :: s
    type(peano_matrix), intent(inout), optional :: w
    type(peano_density_result), intent(out), optional :: result
    integer, intent(out), optional :: status
    real(dp), intent(in), optional :: positions(:, :), cell(:, :)
    character(*), intent(inout), optional :: message
    type(peano_matrix) :: our_d(1)
    type(peano_matrix), allocatable :: our_s(:), our_w(:) ! Absent as arguments unless allocated.
    if (present(s)) allocate (our_s(1), source=s)
    if (present(w)) allocate (our_w(1))
    call peano_solve_set(solver, [h], our_d, our_s, occupied=occupied, chemical_potential=chemical_potential, w=our_w, &
                         result=result, status=status, message=message, positions=positions, cell=cell)
    if (going(status)) call replace(d, our_d(1)%handle)
    if (going(status) .and. present(w)) call replace(w, our_w(1)%handle)
  end subroutine

  ! The same for dense arrays.
  subroutine solve_arrays(solver, h, occupied, d, s, w, result, blocks, status, message, chemical_potential, &
                          positions, cell)
    type(peano_density_solver), intent(inout) :: solver
    real(dp), intent(in) :: h(:, :)
    real(dp), intent(in), optional :: occupied, chemical_potential
    real(dp), intent(inout) :: d(:, :)
    real(dp), intent(in), optional :: s(:, :)
    real(dp), intent(inout), optional :: w(:, :)
    type(peano_density_result), intent(out), optional :: result
    integer, intent(in), optional :: blocks(:)
    integer, intent(out), optional :: status
    real(dp), intent(in), optional :: positions(:, :), cell(:, :)
    character(*), intent(inout), optional :: message
    call solve_dense(1, solver, h, occupied, d, s, w, result, blocks, status, message, chemical_potential, positions, cell)
  end subroutine

  subroutine solve_complex_arrays(solver, h, occupied, d, s, w, result, blocks, status, message, chemical_potential, &
                                  positions, cell)
    type(peano_density_solver), intent(inout) :: solver
    complex(dp), intent(in), contiguous, target :: h(:, :)
    real(dp), intent(in), optional :: occupied, chemical_potential
    complex(dp), intent(inout), contiguous, target :: d(:, :)
    complex(dp), intent(in), optional, contiguous, target :: s(:, :)
    complex(dp), intent(inout), optional, contiguous, target :: w(:, :)
    type(peano_density_result), intent(out), optional :: result
    integer, intent(in), optional :: blocks(:)
    integer, intent(out), optional :: status
    real(dp), intent(in), optional :: positions(:, :), cell(:, :)
    character(*), intent(inout), optional :: message
    real(dp), pointer, contiguous :: our_d(:, :), our_s(:, :), our_w(:, :) ! Absent as arguments unless associated.
    our_d => pairs(d)
    nullify (our_s, our_w)
    if (present(s)) our_s => pairs(s)
    if (present(w)) our_w => pairs(w)
    call solve_dense(2, solver, pairs(h), occupied, our_d, our_s, our_w, result, blocks, status, message, chemical_potential, &
                     positions, cell)
  end subroutine

  subroutine solve_dense(parts, solver, h, occupied, d, s, w, result, blocks, status, message, chemical_potential, &
                         positions, cell)
    integer, intent(in) :: parts
    type(peano_density_solver), intent(inout) :: solver
    real(dp), intent(in) :: h(:, :)
    real(dp), intent(in), optional :: occupied, chemical_potential
    real(dp), intent(inout) :: d(:, :)
    real(dp), intent(in), optional :: s(:, :)
    real(dp), intent(inout), optional :: w(:, :)
    type(peano_density_result), intent(out), optional :: result
    integer, intent(in), optional :: blocks(:)
    integer, intent(out), optional :: status
    real(dp), intent(in), optional :: positions(:, :), cell(:, :)
    character(*), intent(inout), optional :: message
    type(peano_matrix) :: our_h, our_d
    type(peano_matrix), allocatable :: our_s, our_w ! Absent as arguments unless allocated.
    logical :: misfit
    misfit = any(shape(d) /= shape(h))
    if (present(w)) misfit = misfit .or. any(shape(w) /= shape(h))
    if (refused(solver%runtime, misfit, misshapen, status, message)) return
    if (present(s)) allocate (our_s)
    if (present(w)) allocate (our_w)
    call take_dense(parts, solver%runtime, h, our_h, blocks, status=status, message=message)
    if (going(status) .and. present(s)) call take_dense(parts, solver%runtime, s, our_s, blocks, status=status, message=message)
    if (going(status)) call solve_matrices(solver, our_h, occupied, our_d, our_s, our_w, result, status, message, &
                                           chemical_potential, positions, cell)
    if (going(status) .and. present(w)) call give_dense(parts, our_w, w, status, message)
    if (going(status)) call give_dense(parts, our_d, d, status, message)
    call destroy_matrix(our_h)
    call destroy_matrix(our_d)
    if (present(s)) call destroy_matrix(our_s)
    if (present(w)) call destroy_matrix(our_w)
  end subroutine

  ! The same memory as real numbers, with twice the rows.
  function pairs(values)
    complex(dp), intent(in), contiguous, target :: values(:, :)
    real(dp), pointer, contiguous :: pairs(:, :)
    real(dp), save, target :: nothing
    call c_f_pointer(c_loc(nothing), pairs, [2, 1] * shape(values))
    if (size(values) > 0) call c_f_pointer(c_loc(values), pairs, [2, 1] * shape(values))
  end function

  pure logical function going(status)
    integer, intent(in), optional :: status
    going = .true.
    if (present(status)) going = status == peano_ok
  end function

  subroutine replace(a, handle)
    type(peano_matrix), intent(inout) :: a
    type(c_ptr), intent(in) :: handle
    call c_matrix_destroy(a%handle)
    a%handle = handle
  end subroutine

  logical function bad_blocks(runtime, sides, blocks, col_blocks, down, across, status, message)
    type(peano_runtime), intent(in) :: runtime
    integer, intent(in) :: sides(2)
    integer, intent(in), optional :: blocks(:), col_blocks(:)
    integer(i8), allocatable, intent(out) :: down(:), across(:)
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    integer :: at
    down = [integer(i8) :: (min(8, sides(1) - at), at=0, sides(1) - 1, 8)]
    across = [integer(i8) :: (min(8, sides(2) - at), at=0, sides(2) - 1, 8)]
    if (present(blocks)) then
      down = blocks
      if (sides(1) == sides(2)) across = blocks
    end if
    if (present(col_blocks)) across = col_blocks
    bad_blocks = refused(runtime, sum(down) /= sides(1) .or. sum(across) /= sides(2), &
                         'the block sizes do not sum to the shape of the matrix', status, message)
  end function

  logical function bad_indices(runtime, indices, length, what, status, message)
    type(peano_runtime), intent(in) :: runtime
    integer, intent(in) :: indices(:), length
    character(*), intent(in) :: what
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    character(100) :: text
    integer :: at
    do at = 1, size(indices)
      if (indices(at) < 1 .or. indices(at) > length) exit
    end do
    text = ''
    if (at <= size(indices)) write (text, '(a, i0, 3a, i0, a, i0)') 'entry ', at, ' is in ', what, ' ', indices(at), &
      ', outside 1 to ', length
    bad_indices = refused(runtime, at <= size(indices), trim(text), status, message)
  end function

  ! The other ranks of the runtime, if it has any, fail with this one.
  logical function refused(runtime, faulty, cause, status, message)
    type(peano_runtime), intent(in) :: runtime
    logical, intent(in) :: faulty
    character(*), intent(in) :: cause
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    refused = faulty
    if (present(status)) status = peano_ok
    if (faulty) refused = failed(c_refuse(runtime%handle, to_c(cause)), status, message)
  end function

  logical function failed(code, status, message)
    integer(c_int), intent(in) :: code
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    character(:), allocatable :: cause
    failed = code /= peano_ok
    if (present(status)) status = peano_ok
    if (.not. failed) return
    cause = ''
    call append(cause, c_last_error())
    call give_up(int(code), cause, status, message)
  end function

  subroutine give_up(code, cause, status, message)
    integer, intent(in) :: code
    character(*), intent(in) :: cause
    integer, intent(out), optional :: status
    character(*), intent(inout), optional :: message
    if (present(message)) message = cause
    if (present(status)) then
      status = code
    else
      write (error_unit, '(2a)') 'peano: ', cause
      flush (error_unit)
      error stop 1
    end if
  end subroutine

  subroutine append(text, c_text)
    character(:), allocatable, intent(inout) :: text
    type(c_ptr), intent(in) :: c_text
    character(kind=c_char), pointer :: letters(:)
    integer :: at
    call c_f_pointer(c_text, letters, [c_strlen(c_text)])
    do at = 1, size(letters)
      text = text//letters(at)
    end do
  end subroutine

  pure function to_c(text) result(letters)
    character(*), intent(in), optional :: text
    character(kind=c_char), allocatable :: letters(:)
    letters = [c_null_char]
    if (present(text)) letters = transfer(trim(text)//c_null_char, letters)
  end function

  pure integer(c_int) function flag(given)
    logical, intent(in), optional :: given
    flag = 0
    if (present(given)) flag = merge(1, 0, given)
  end function

  pure integer(i8) function count_or_0(given)
    integer, intent(in), optional :: given
    count_or_0 = 0
    if (present(given)) count_or_0 = given
  end function

  pure real(dp) function number(given, default)
    real(dp), intent(in), optional :: given
    real(dp), intent(in) :: default
    number = default
    if (present(given)) number = given
  end function

end module
