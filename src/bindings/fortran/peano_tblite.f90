! Peano's density solver inside tblite 0.7. Compile this after peano.f90, with tblite's modules in reach, and add:
!
!   use peano_tblite, only: peano_tblite_solver
!   ctx%solver = peano_tblite_solver(tolerance=1e-5_wp, threads=1)
!
! For each single point, tblite asks that object for a solver. GFN-xTB calls the solver's get_density in each cycle and
! its get_wdensity once for the gradient, and then deletes it. CEH calls get_density once, and drops the solver. Only the
! solver holds handles, so a context may be copied.
!
! No orbitals are computed, so what we do not know of wfn%coeff, wfn%emo and wfn%focc is NaN. The exception is a small
! molecule, which the method 'auto' leaves to tblite's own solver.
module peano_tblite
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite, ieee_quiet_nan, ieee_value
  use, intrinsic :: iso_fortran_env, only: int64
  use mctc_env, only: error_type, fatal_error, wp
  use peano
  use tblite_context_solver, only: context_solver
  use tblite_lapack_solver, only: lapack_solver
  use tblite_scf_solver, only: solver_type
  implicit none
  private

  public :: peano_tblite_last_report

  integer, parameter :: message_length = 1000

  ! Elements of H and S below this share of the tolerance are left out. tblite computes them down to 1e-20 and less.
  real(wp), parameter :: negligible_share = 1e-3_wp

  ! A cycle is solved to `early_looseness` times the tolerance while the diagonal of H, in hartree, changes by more than
  ! `early_change`. The field is then far from converged. At 50 times, liquid water takes one more cycle.
  real(wp), parameter :: early_looseness = 10, early_change = 1e-2_wp

  ! Below this change a cycle may be the last. W is then made with D, which costs far less than one more solve.
  real(wp), parameter :: late_change = 3e-4_wp

  ! The expansion's error in the energy is of first order, and SP2's of second. So it gets this share of the tolerance.
  real(wp), parameter :: expansion_share = 1e-2_wp

  ! Up to this many orbitals, sparse methods do not pay, and tblite diagonalises faster, since it starts no runtime.
  integer, parameter :: most_orbitals_for_tblite = 256

  ! A spin with fewer electrons has only the rounding error of tblite's sums.
  real(wp), parameter :: no_electrons = 1e-9_wp

  ! Arrays go in and out in blocks of this size, which hold few zeros. The solver chooses its own blocks.
  integer, parameter :: block_side = 4

  ! What happened in one single point.
  type, public :: peano_tblite_report
    integer :: cycles = 0
    integer :: solves = 0, sparse_solves = 0 ! Spins that differ have a solve each. None if tblite's own solver served.
    real(wp) :: seconds = 0
    real(wp) :: conversion_seconds = 0 ! The part of `seconds` that took dense arrays in and out.
    character(message_length) :: warnings = '' ! Of the last solve that had any.
    character(message_length) :: failure = ''
  end type

  type, public, extends(context_solver) :: peano_tblite_solver
    real(wp) :: tolerance = 1e-5_wp ! The largest error in an element of one spin's density matrix.
    integer :: threads = 0 ! 0 is one for each CPU.
    character(32) :: method = 'auto'
    type(peano_tblite_report), private :: report = peano_tblite_report()
  contains
    procedure :: new => new_solver
    procedure :: delete => delete_solver
    procedure, private, pass(self) :: replace
    generic :: assignment(=) => replace
  end type

  ! One spin, or both if they have the same H and the same number of electrons.
  type :: spin_channel
    type(peano_density_solver) :: solver
    type(peano_matrix) :: h ! Of the last cycle. A second spin has none if it shares the first one's.
    type(peano_matrix) :: w ! Of the last cycle, if it was made there.
    logical :: unknown_occupations = .false.
    logical :: known_ends(2) = .false. ! Whether the lowest level is full all the same, and the highest empty.
    logical :: expands = .false.
  end type

  type, extends(solver_type) :: scf_solver
    real(wp) :: tolerance = 0
    integer :: threads = 0
    character(:), allocatable :: method
    ! CEH never hands the solver back, so it writes to its maker's report.
    type(peano_tblite_report), pointer :: report => null()
    ! wfn%focc. tblite takes the entropy from it after each cycle, so it can get its NaNs only when the solver ends.
    real(wp), pointer :: occupations(:, :) => null()
    class(solver_type), allocatable :: lapack ! tblite's own solver, if it serves in place of all that follows.
    type(peano_runtime) :: runtime
    type(peano_matrix) :: s
    type(spin_channel) :: channels(2)
    integer :: spins = 1 ! That have an H of their own.
    logical :: started = .false., far_from_converged = .false., early = .false., has_w = .false.
    real(wp) :: solvers_kt = -1 ! The temperature for which the channels' solvers were made.
    real(wp), allocatable :: last_diagonal(:) ! Of H.
    integer :: status = peano_ok
    character(message_length) :: message = ''
  contains
    procedure :: get_density, get_wdensity
    procedure :: delete => release
    final :: drop
  end type

contains

  ! Of the last single point of ctx%solver. It is empty for any other kind of solver.
  function peano_tblite_last_report(solver) result(report)
    class(context_solver), intent(in) :: solver
    type(peano_tblite_report) :: report
    report = peano_tblite_report()
    select type (solver)
    class is (peano_tblite_solver)
      report = solver%report
    end select
  end function

  ! ctx%solver = self. gfortran 12's own assignment would write past the end of a smaller solver that is there already.
  subroutine replace(solver, self)
    class(context_solver), allocatable, intent(inout) :: solver
    class(peano_tblite_solver), intent(in) :: self
    class(context_solver), allocatable :: copy
    allocate (copy, source=self)
    call move_alloc(copy, solver)
  end subroutine

  ! This call cannot return an error, so whatever can fail waits for the first cycle.
  subroutine new_solver(self, solver, overlap, nel, kt)
    class(peano_tblite_solver), intent(inout) :: self
    class(solver_type), allocatable, intent(out) :: solver
    real(wp), intent(in) :: overlap(:, :), nel(:), kt
    type(scf_solver), allocatable :: made
    type(lapack_solver) :: lapack
    allocate (made)
    made%tolerance = self%tolerance
    made%threads = self%threads
    made%method = trim(self%method)
    call start_report(made, self%report)
    made%nel = rounded(nel)
    made%kt = kt
    allocate (made%last_diagonal(size(overlap, 1)), source=0.0_wp)
    if (self%method == 'auto' .and. size(overlap, 1) <= most_orbitals_for_tblite) call lapack%new(made%lapack, overlap, nel, kt)
    call move_alloc(made, solver)
  end subroutine

  subroutine start_report(self, report)
    type(scf_solver), intent(inout) :: self
    type(peano_tblite_report), target, intent(out) :: report
    self%report => report
  end subroutine

  ! tblite's own solver fills each spin with a whole number of electrons, and rounds a half down. It makes an exception
  ! of half an electron or less, which stays as it is here, to be refused.
  elemental real(wp) function rounded(electrons)
    real(wp), intent(in) :: electrons
    rounded = electrons
    if (electrons > 0.5_wp .or. abs(electrons) < no_electrons) rounded = ceiling(electrons - 0.5_wp)
  end function

  subroutine delete_solver(self, solver)
    class(peano_tblite_solver), intent(inout) :: self
    class(solver_type), allocatable, intent(inout) :: solver
    real(wp) :: start
    if (.not. allocated(solver)) return
    start = now()
    call solver%delete()
    deallocate (solver)
    self%report%seconds = self%report%seconds + (now() - start)
  end subroutine

  subroutine drop(self)
    type(scf_solver), intent(inout) :: self
    call self%delete()
  end subroutine

  subroutine release(self)
    class(scf_solver), intent(inout) :: self
    integer :: spin
    if (allocated(self%lapack)) call self%lapack%delete()
    if (associated(self%occupations)) call withdraw_occupations(self)
    do spin = 1, size(self%channels)
      call peano_destroy(self%channels(spin)%h)
      call peano_destroy(self%channels(spin)%w)
      call peano_destroy(self%channels(spin)%solver)
    end do
    call peano_destroy(self%s)
    call peano_destroy(self%runtime)
    self%started = .false.
    self%has_w = .false.
    self%solvers_kt = -1
  end subroutine

  subroutine get_density(self, hmat, smat, eval, focc, density, error)
    class(scf_solver), intent(inout) :: self
    real(wp), contiguous, intent(inout) :: hmat(:, :, :), eval(:, :), focc(:, :), density(:, :, :)
    real(wp), contiguous, intent(in) :: smat(:, :)
    type(error_type), allocatable, intent(out) :: error
    type(peano_density_result) :: results(2)
    type(peano_matrix) :: h
    real(wp) :: start, change, diagonal(size(smat, 1))
    integer :: spin, channel
    start = now()
    self%report%cycles = self%report%cycles + 1
    call check_settings(self)
    if (allocated(self%lapack)) then
      self%lapack%kt = self%kt
      if (self%status == peano_ok) call self%lapack%get_density(hmat, smat, eval, focc, density, error)
      call finish(self, start, error)
      return
    end if

    diagonal = diagonal_of(hmat(:, :, 1))
    change = huge(change)
    if (self%report%cycles == 1) then
      ! A wavefunction that has a density already is a restart, and may be close to converged.
      self%far_from_converged = .not. any(abs(diagonal_of(density(:, :, 1))) > 0)
    else
      change = size(hmat, 3) * maxval(abs(diagonal - self%last_diagonal))
      self%far_from_converged = self%far_from_converged .and. change > early_change
    end if
    self%last_diagonal(:) = diagonal
    ! The first cycle may be the only one, as in CEH.
    self%early = self%far_from_converged .and. self%report%cycles > 1

    call prepare(self, smat)
    self%spins = size(hmat, 3)
    do channel = 1, self%spins
      call peano_destroy(self%channels(channel)%h)
      ! With two spins, tblite's arrays hold half of each spin's H.
      call take_in(self, hmat(:, :, channel), real(self%spins, wp), h)
      self%channels(channel)%h = h
      h = peano_matrix()
    end do
    call solve_channels(self, change < late_change, results, density)

    nullify (self%occupations)
    eval = not_a_number()
    focc = not_a_number()
    if (self%status == peano_ok) then
      do spin = 1, min(2, size(focc, 2))
        channel = min(spin, channel_count(self))
        call fill_levels(results(channel), self%nel(spin), eval(:, min(spin, size(eval, 2))))
        call fill_occupations(self%nel(spin), results(channel)%entropy, focc(:, spin))
        diagonal = self%spins * diagonal_of(hmat(:, :, min(spin, self%spins))) / diagonal_of(smat)
        call judge_occupations(self, spin, results(channel), diagonal, focc)
      end do
    else
      density = not_a_number()
    end if
    hmat = not_a_number() ! tblite takes it for the orbitals from here on.
    call finish(self, start, error)
  end subroutine

  ! `density` gets the W of the last cycle.
  subroutine get_wdensity(self, hmat, smat, eval, focc, density, error)
    class(scf_solver), intent(inout) :: self
    real(wp), contiguous, intent(inout) :: hmat(:, :, :), eval(:, :), focc(:, :), density(:, :, :)
    real(wp), contiguous, intent(in) :: smat(:, :)
    type(error_type), allocatable, intent(out) :: error
    type(peano_density_result) :: results(2)
    real(wp) :: start
    integer :: channel
    start = now()
    if (allocated(self%lapack)) then
      call self%lapack%get_wdensity(hmat, smat, eval, focc, density, error)
      call finish(self, start, error)
      return
    end if

    call check_settings(self)
    self%early = .false.
    if (.not. self%has_w) call solve_channels(self, .true., results)
    do channel = 1, channel_count(self)
      call give_out(self, self%channels(channel)%w, channel, density)
    end do
    ! tblite 0.7 does not look at this call's error. The gradient must not pass for a right one.
    if (self%status /= peano_ok) density = not_a_number()
    call finish(self, start, error)
  end subroutine

  ! The library would not see those of a small molecule, and would name a tolerance that we have scaled.
  subroutine check_settings(self)
    type(scf_solver), intent(inout) :: self
    self%status = peano_bad_input
    if (.not. ieee_is_finite(self%tolerance)) then
      self%message = 'the tolerance must be finite'
    else if (self%tolerance < 0) then
      write (self%message, '(a, es9.2)') 'the tolerance must be 0 or more, not ', self%tolerance
    else if (self%threads < 0) then
      write (self%message, '(a, i0)') 'threads must be 0 or more, not ', self%threads
    else if (.not. allocated(self%lapack) .and. any(self%nel > 0 .and. self%nel < 1)) then
      self%message = 'a spin has half an electron or less, which only tblite''s own solver takes'
    else
      self%status = peano_ok
    end if
  end subroutine

  subroutine finish(self, start, error)
    type(scf_solver), intent(inout) :: self
    real(wp), intent(in) :: start
    type(error_type), allocatable, intent(inout) :: error
    self%report%seconds = self%report%seconds + (now() - start)
    if (self%status == peano_ok) return
    self%report%failure = self%message
    call fatal_error(error, 'peano: '//trim(self%message))
  end subroutine

  ! Each spin has its own Fermi level, so only a closed shell does with one solve.
  pure integer function channel_count(self)
    type(scf_solver), intent(in) :: self
    channel_count = merge(2, 1, self%spins == 2 .or. abs(self%nel(1) - self%nel(2)) > 0)
  end function

  subroutine solve_channels(self, with_w, results, density)
    type(scf_solver), intent(inout) :: self
    logical, intent(in) :: with_w
    type(peano_density_result), intent(inout) :: results(2)
    real(wp), contiguous, intent(inout), optional :: density(:, :, :)
    type(peano_matrix) :: h, d
    integer :: channel
    do channel = 1, channel_count(self)
      h = self%channels(min(channel, self%spins))%h
      call solve_channel(self, channel, h, with_w, d, results(channel))
      if (present(density)) call give_out(self, d, channel, density)
    end do
    self%has_w = with_w .and. self%status == peano_ok
    call peano_destroy(d)
  end subroutine

  ! Makes the runtime and S in the first cycle, and new solvers whenever tblite changes the temperature.
  subroutine prepare(self, smat)
    type(scf_solver), intent(inout) :: self
    real(wp), contiguous, intent(in) :: smat(:, :)
    type(peano_matrix) :: s
    integer :: channel
    if (self%status /= peano_ok) return
    if (.not. self%started) then
      call peano_create(self%runtime, threads=self%threads, status=self%status, message=self%message)
      call take_in(self, smat, 1.0_wp, s)
      self%s = s
      self%started = self%status == peano_ok
    end if
    if (self%solvers_kt >= 0 .and. abs(self%kt - self%solvers_kt) <= 0) return
    do channel = 1, size(self%channels)
      if (self%status /= peano_ok) return
      call peano_create(self%channels(channel)%solver, self%runtime, self%tolerance, self%method, self%kt, &
                        status=self%status, message=self%message)
    end do
    if (self%status == peano_ok) self%solvers_kt = self%kt
  end subroutine

  subroutine solve_channel(self, at, h, with_w, d, result)
    type(scf_solver), intent(inout) :: self
    integer, intent(in) :: at
    type(peano_matrix), intent(in) :: h
    logical, intent(in) :: with_w
    type(peano_matrix), intent(inout) :: d
    type(peano_density_result), intent(inout) :: result
    real(wp) :: tolerance
    logical :: expected
    associate (channel => self%channels(at), status => self%status, message => self%message)
      do while (status == peano_ok)
        expected = channel%expands
        tolerance = self%tolerance * merge(expansion_share, 1.0_wp, expected)
        if (self%early) tolerance = early_looseness * self%tolerance
        call peano_set_tolerance(channel%solver, tolerance, status, message)
        if (status /= peano_ok) return
        if (with_w) then
          call peano_solve(channel%solver, h, self%nel(at), d, self%s, channel%w, result, status, message)
        else
          call peano_solve(channel%solver, h, self%nel(at), d, self%s, result=result, status=status, message=message)
        end if
        if (status /= peano_ok) return
        self%report%solves = self%report%solves + 1
        if (result%method /= 'diagonalize') self%report%sparse_solves = self%report%sparse_solves + 1
        if (result%warnings /= '') self%report%warnings = result%warnings
        ! An expansion that came as a surprise is repeated at its own tolerance.
        if (result%method /= 'diagonalize') channel%expands = result%method == 'expansion'
        if (self%early .or. expected .or. .not. channel%expands) return
      end do
    end associate
  end subroutine

  ! A = factor * the array. Its two triangles differ by rounding, so both are taken from the upper one.
  subroutine take_in(self, array, factor, a)
    type(scf_solver), intent(inout) :: self
    real(wp), contiguous, intent(in) :: array(:, :)
    real(wp), intent(in) :: factor
    type(peano_matrix), intent(inout) :: a
    integer, allocatable :: starts(:), cols(:)
    real(wp), allocatable :: values(:)
    real(wp) :: start
    integer :: n, at
    if (self%status /= peano_ok) return
    start = now()
    n = size(array, 1)
    call compress(array, negligible_share * self%tolerance / factor, starts, cols, values)
    if (allocated(values)) then
      values(:) = factor * values
      call peano_from_csr(self%runtime, starts, cols, values, a, blocks=[(min(block_side, n - at), at=0, n - 1, block_side)], &
                          status=self%status, message=self%message)
    else
      call run_out_of_memory(self)
    end if
    self%report%conversion_seconds = self%report%conversion_seconds + (now() - start)
  end subroutine

  ! The rows of the symmetric matrix with this upper triangle. `values` stays unallocated if they do not fit.
  ! The comparisons keep a NaN, for the library to refuse.
  subroutine compress(array, negligible, starts, cols, values)
    real(wp), contiguous, intent(in) :: array(:, :)
    real(wp), intent(in) :: negligible
    integer, allocatable, intent(out) :: starts(:), cols(:)
    real(wp), allocatable, intent(out) :: values(:)
    integer :: next(size(array, 1)), n, i, j, lacking
    n = size(array, 1)
    next = 1
    do j = 1, n
      do i = 1, j - 1
        if (abs(array(i, j)) <= negligible) cycle
        next(i) = next(i) + 1
        next(j) = next(j) + 1
      end do
    end do
    if (sum(int(next, int64)) >= huge(n)) return
    allocate (starts(n + 1), cols(sum(next)), stat=lacking)
    if (lacking == 0) allocate (values(sum(next)), stat=lacking)
    if (lacking /= 0) return
    starts(1) = 1
    do j = 1, n
      starts(j + 1) = starts(j) + next(j)
    end do
    next = starts(:n)
    do j = 1, n
      do i = 1, j - 1
        if (abs(array(i, j)) <= negligible) cycle
        call append(i, j, array(i, j))
        call append(j, i, array(i, j))
      end do
      call append(j, j, array(j, j))
    end do
  contains
    subroutine append(row, col, element)
      integer, intent(in) :: row, col
      real(wp), intent(in) :: element
      cols(next(row)) = col
      values(next(row)) = element
      next(row) = next(row) + 1
    end subroutine
  end subroutine

  ! With two spins, tblite has an array for each. With one, the array is the sum of both.
  subroutine give_out(self, a, channel, arrays)
    type(scf_solver), intent(inout) :: self
    type(peano_matrix), intent(in) :: a
    integer, intent(in) :: channel
    real(wp), contiguous, intent(inout) :: arrays(:, :, :)
    real(wp), allocatable :: second(:, :)
    real(wp) :: start
    integer :: lacking
    if (self%status /= peano_ok) return
    start = now()
    if (channel <= size(arrays, 3)) then
      call peano_to_dense(a, arrays(:, :, channel), self%status, self%message)
      if (channel_count(self) == 1) arrays = 2 * arrays
    else
      allocate (second, mold=arrays(:, :, 1), stat=lacking)
      if (lacking /= 0) call run_out_of_memory(self)
      if (self%status == peano_ok) call peano_to_dense(a, second, self%status, self%message)
      if (self%status == peano_ok) arrays(:, :, 1) = arrays(:, :, 1) + second
    end if
    self%report%conversion_seconds = self%report%conversion_seconds + (now() - start)
  end subroutine

  subroutine run_out_of_memory(self)
    type(scf_solver), intent(inout) :: self
    self%status = peano_out_of_memory
    self%message = 'out of memory'
  end subroutine

  ! The HOMO and the LUMO, at their places. They are NaN if the method found none.
  subroutine fill_levels(result, electrons, levels)
    type(peano_density_result), intent(in) :: result
    real(wp), intent(in) :: electrons
    real(wp), intent(inout) :: levels(:)
    integer :: homo
    homo = ceiling(electrons)
    if (homo >= 1 .and. homo <= size(levels)) levels(homo) = result%homo
    if (homo < size(levels)) levels(homo + 1) = result%lumo
  end subroutine

  ! tblite computes the entropy from the occupations. These mix the filling from the bottom, which has the least entropy,
  ! with the even filling, which has the most. The entropy rises with the share of the second, so bisection finds it.
  subroutine fill_occupations(electrons, entropy, occupations)
    real(wp), intent(in) :: electrons, entropy
    real(wp), intent(out) :: occupations(:)
    real(wp) :: bottom(3), even, low, high, share, mixed(3)
    integer :: n, full, counts(3), step
    n = size(occupations)
    full = min(int(electrons), n - 1)
    counts = [full, 1, n - full - 1]
    bottom = [1.0_wp, electrons - full, 0.0_wp]
    even = electrons / n
    low = 0
    high = 1
    do step = 1, merge(digits(share), 0, entropy > 0)
      share = (low + high) / 2
      if (sum(counts * entropy_of(bottom + share * (even - bottom))) < entropy) then
        low = share
      else
        high = share
      end if
    end do
    mixed = min(1.0_wp, max(0.0_wp, bottom + low * (even - bottom)))
    occupations(:full) = mixed(1)
    occupations(full + 1) = mixed(2)
    occupations(full + 2:) = mixed(3)
  end subroutine

  ! No occupation is further from 0 or 1 than the entropy, so below the tolerance those that we gave are right. The
  ! lowest level lies below all of `diagonal`, the H_ii / S_ii, and the highest above.
  subroutine judge_occupations(self, spin, result, diagonal, occupations)
    type(scf_solver), intent(inout) :: self
    integer, intent(in) :: spin
    type(peano_density_result), intent(in) :: result
    real(wp), intent(in) :: diagonal(:)
    real(wp), target, intent(inout) :: occupations(:, :)
    real(wp) :: tolerance, reach
    tolerance = max(self%tolerance, epsilon(tolerance))
    self%channels(spin)%unknown_occupations = result%entropy > tolerance
    if (.not. self%channels(spin)%unknown_occupations) return
    reach = -self%kt * log(tolerance)
    self%channels(spin)%known_ends = [result%chemical_potential - minval(diagonal), &
                                      maxval(diagonal) - result%chemical_potential] > reach
    self%occupations => occupations
  end subroutine

  ! With no full and no empty level, tblite's xtbML would give 0 for its features, and not NaN. So the ends stay if known.
  subroutine withdraw_occupations(self)
    type(scf_solver), intent(inout) :: self
    integer :: spin
    do spin = 1, min(2, size(self%occupations, 2))
      if (.not. self%channels(spin)%unknown_occupations) cycle
      self%occupations(:, spin) = not_a_number()
      if (self%channels(spin)%known_ends(1)) self%occupations(1, spin) = 1
      if (self%channels(spin)%known_ends(2)) self%occupations(size(self%occupations, 1), spin) = 0
    end do
    nullify (self%occupations)
  end subroutine

  real(wp) function not_a_number()
    not_a_number = ieee_value(0.0_wp, ieee_quiet_nan)
  end function

  elemental real(wp) function entropy_of(f)
    real(wp), intent(in) :: f
    entropy_of = 0
    if (f > 0 .and. f < 1) entropy_of = -f * log(f) - (1 - f) * log(1 - f)
  end function

  pure function diagonal_of(array) result(diagonal)
    real(wp), intent(in) :: array(:, :)
    real(wp) :: diagonal(size(array, 1))
    integer :: at
    diagonal = [(array(at, at), at=1, size(diagonal))]
  end function

  real(wp) function now()
    integer(int64) :: ticks, rate
    call system_clock(ticks, rate)
    now = real(ticks, wp) / real(rate, wp)
  end function

end module
