! The chain of the example, with every so many rows on each rank.
program ranks_test
  use, intrinsic :: iso_fortran_env, only: real64
  use mpi_f08
  use peano
  implicit none

  integer, parameter :: sites = 200
  integer, allocatable :: rows(:), cols(:), starts(:)
  real(real64), allocatable :: values(:)
  type(peano_runtime) :: runtime
  type(peano_density_solver) :: solver
  type(peano_density_result) :: result
  type(peano_matrix) :: h, d
  character(200) :: message
  integer :: rank, ranks, row, status

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  rows = [(row, row, row=1 + rank, sites, ranks)]
  cols = [(max(1, row - 1), min(sites, row + 1), row=1 + rank, sites, ranks)]
  values = merge(0.0_real64, merge(-1.0_real64, -0.5_real64, mod(min(rows, cols), 2) == 1), rows == cols)

  call peano_create(runtime, threads=1, comm=MPI_COMM_WORLD%MPI_VAL)
  call peano_from_triplets(runtime, sites, sites, rows, merge(0, cols, rank == 1), values, h, status=status, message=message)
  if (status /= peano_bad_input .or. index(message, 'column 0') == 0) error stop 'one rank did not fail all'

  call peano_from_triplets(runtime, sites, sites, rows, cols, values, h)
  call peano_create(solver, runtime, method='sp2')
  call peano_solve(solver, h, sites / 2.0_real64, d, result=result)
  call peano_to_csr(d, starts, cols, values)
  if (any((starts(2:) > starts(:sites)) .neqv. [(mod(row - 1, ranks) == rank, row=1, sites)])) error stop 'other rows'
  if (rank == 0) print '(a, f0.6)', 'band energy ', result%band_energy
  call peano_destroy(solver)
  call peano_destroy(h)
  call peano_destroy(d)
  call peano_destroy(runtime)
  call MPI_Finalize()
end program
