! The density matrix of a chain whose bonds are strong and weak in turn.
program density
  use, intrinsic :: iso_fortran_env, only: real64
  use peano
  implicit none

  integer, parameter :: sites = 200
  real(real64), allocatable :: h(:, :), d(:, :)
  type(peano_runtime) :: runtime
  type(peano_density_solver) :: solver
  type(peano_density_result) :: result
  integer :: bond

  allocate (h(sites, sites), d(sites, sites), source=0.0_real64)
  do bond = 1, sites - 1
    h(bond, bond + 1) = merge(-1.0_real64, -0.5_real64, mod(bond, 2) == 1)
    h(bond + 1, bond) = h(bond, bond + 1)
  end do

  call peano_create(runtime)
  call peano_create(solver, runtime, tolerance=1e-6_real64)
  call peano_solve(solver, h, sites / 2.0_real64, d, result=result)
  print '(a, f0.6, a, f0.6, a, f8.6)', 'band energy ', result%band_energy, ', trace ', result%trace, ', D(1, 2) ', d(1, 2)
  call peano_destroy(solver)
  call peano_destroy(runtime)
end program
