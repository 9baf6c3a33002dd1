! Our solver against tblite's own:  tblite-tests CASE
program tblite_test
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan, ieee_quiet_nan, ieee_value
  use dynamics, only: drift, total_energies
  use geometries
  use mctc_env, only: error_type, wp
  use mctc_io, only: new, structure_type
  use peano_tblite, only: peano_tblite_last_report, peano_tblite_report, peano_tblite_solver
  use single_points, only: calculation, kelvin, outcome, own_solver, set_up, single_point
  use tblite_ceh_ceh, only: new_ceh_calculator
  use tblite_ceh_singlepoint, only: ceh_singlepoint
  use tblite_context, only: context_type
  use tblite_post_processing_list, only: add_post_processing, post_processing_list
  use tblite_results, only: results_type
  use tblite_scf_solver, only: solver_type
  use tblite_wavefunction, only: new_wavefunction
  use tblite_xtb_singlepoint, only: xtb_singlepoint
  implicit none

  character(20) :: name
  logical :: passed = .true.

  call get_command_argument(1, name)
  select case (name)
  case ('water')
    call compare('water', set_up(water([2, 2, 16])), [character(4) :: 'auto', 'sp2'])
  case ('peptide')
    call compare_both('peptide', set_up(peptide(16)))
  case ('radical')
    call compare_both('radical', set_up(glycyl_radical(10)))
  case ('polarized')
    call compare_both('polarized radical', set_up(glycyl_radical(10), polarized=.true.))
  case ('ion')
    call compare_both('ion', set_up(chloride_in_water([2, 2, 12])))
  case ('crystal')
    call compare('diamond', set_up(diamond([1, 1, 4], 0.05_wp)), ['sp2'])
  case ('periodic')
    call compare('periodic water', set_up(periodic_water([1, 2, 8])), ['sp2'])
  case ('hot')
    call compare_both('hot peptide', set_up(peptide(6), 8000.0_wp))
    call compare_both('hot metal', set_up(hydrogen_chain(61), 5000.0_wp))
  case ('restart')
    call a_restart_is_as_accurate()
  case ('small')
    call the_smallest_systems_work()
  case ('errors')
    call bad_settings_are_errors_of_tblite()
    call a_failed_w_is_not_a_number()
  case ('context')
    call a_used_context_takes_our_solver()
  case ('orbitals')
    call what_needs_orbitals_is_not_a_number()
  case ('ceh')
    call ceh_is_accurate_and_reported()
    call ceh_leaks_nothing()
  case ('charge')
    call a_fractional_charge_is_rounded_as_by_tblite()
  case ('dynamics')
    call the_energy_drifts_no_more()
  case default
    error stop 'There is no such case'
  end select
  if (.not. passed) stop 1

contains

  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (.not. holds) print '(2a)', 'FAILED: ', what
    passed = passed .and. holds
  end subroutine

  elemental logical function right_or_nan(found, right, tolerance)
    real(wp), intent(in) :: found, right, tolerance
    right_or_nan = ieee_is_nan(found)
    if (.not. right_or_nan) right_or_nan = abs(found - right) <= tolerance
  end function

  type(peano_tblite_solver) function ours(method)
    character(*), intent(in) :: method
    ours = peano_tblite_solver(tolerance=1e-5_wp, threads=1, method=method)
  end function

  ! `auto` would diagonalise systems of this size, so the sparse path is asked for by name.
  subroutine compare_both(what, job)
    character(*), intent(in) :: what
    type(calculation), intent(in) :: job
    call compare(what, job, [character(11) :: 'diagonalize', 'sp2'])
  end subroutine

  subroutine compare(what, start, methods)
    character(*), intent(in) :: what, methods(:)
    type(calculation), intent(in) :: start
    type(calculation) :: own_job, job
    type(outcome) :: own, found
    real(wp) :: energy, force, virial
    integer :: at
    own_job = start
    own = single_point(own_job, own_solver())
    call check(own%error == '', 'tblite''s own solver: '//own%error)
    do at = 1, size(methods)
      job = start
      found = single_point(job, ours(methods(at)))
      call check(found%error == '', found%error)
      if (found%error /= '') cycle
      energy = abs(found%energy - own%energy) / job%mol%nat
      force = maxval(abs(found%gradient - own%gradient))
      virial = maxval(abs(found%virial - own%virial)) / job%mol%nat
      print '(a, ", ", i0, " atoms, ", a, ": energy", es8.1, ", force", es8.1, ", virial", es8.1, ", ", i0, " cycles for ", i0)', &
        what, job%mol%nat, trim(methods(at)), energy, force, virial, found%report%cycles, own%report%cycles
      call check(energy <= 1e-7_wp, 'the energy is within 1e-7 hartree an atom')
      call check(all(abs(found%gradient - own%gradient) <= 2e-5_wp), 'the forces are within 2e-5 hartree/bohr')
      call check(virial <= 2e-5_wp, 'the virial is within 2e-5 hartree an atom')
      call check(maxval(abs(job%wfn%qat - own_job%wfn%qat)) <= 2e-4_wp, 'the charges are within 2e-4')
      call check(all(right_or_nan(job%wfn%focc, own_job%wfn%focc, 1e-4_wp)), 'each occupation is right or NaN')
      call check(all(right_or_nan(job%wfn%emo, own_job%wfn%emo, 1e-3_wp)), 'each level is right or NaN')
      if (found%report%solves > 0) call check(all(ieee_is_nan(job%wfn%coeff)), 'the orbitals are NaN')
      call check(found%report%cycles <= own%report%cycles + 1, 'there is at most one more cycle')
      if (methods(at) == 'sp2') call check(found%report%sparse_solves == found%report%solves, 'every solve is sparse')
    end do
  end subroutine

  subroutine a_restart_is_as_accurate()
    type(calculation) :: job
    type(outcome) :: first
    job = set_up(water([2, 2, 12]))
    first = single_point(job, ours('sp2'))
    call compare('same geometry', job, ['sp2'])
    job%mol%xyz = job%mol%xyz + 0.02_wp * reshape(noise(size(job%mol%xyz), 4), shape(job%mol%xyz))
    call compare('moved atoms', job, ['sp2'])
  end subroutine

  ! These have a spin with no electrons, with no empty level, or with a degenerate level that is partly filled.
  subroutine the_smallest_systems_work()
    type(structure_type) :: mol
    real(wp), parameter :: pair(3, 2) = reshape([0.0_wp, 0.0_wp, 0.0_wp, 0.0_wp, 0.0_wp, 2.28_wp], [3, 2])
    character(*), parameter :: methods(2) = [character(11) :: 'auto', 'diagonalize']
    call compare('H', set_up(hydrogen_chain(1)), methods)
    call compare('polarized H', set_up(hydrogen_chain(1), polarized=.true.), methods)
    call new(mol, [9], pair(:, :1), charge=-1.0_wp)
    call compare('F-', set_up(mol), methods)
    call new(mol, [8, 8], pair)
    call compare('singlet O2', set_up(mol), methods)
    call new(mol, [8, 8], pair, uhf=2)
    call compare('triplet O2', set_up(mol, polarized=.true.), methods)
    call compare('water at 0 K', set_up(water([1, 1, 2]), 0.0_wp), methods)
  end subroutine

  subroutine bad_settings_are_errors_of_tblite()
    call expect_error(ours('guess'), 'guess')
    call expect_error(peano_tblite_solver(tolerance=-1.0_wp), 'tolerance')
    call expect_error(peano_tblite_solver(tolerance=ieee_value(0.0_wp, ieee_quiet_nan)), 'tolerance')
    call expect_error(peano_tblite_solver(threads=-1), 'thread')
  end subroutine

  subroutine expect_error(solver, word)
    type(peano_tblite_solver), intent(in) :: solver
    character(*), intent(in) :: word
    type(calculation) :: job
    type(outcome) :: found
    job = set_up(water([1, 1, 2]))
    found = single_point(job, solver)
    print '(a)', found%error
    call check(index(found%error, 'peano: ') == 1 .and. index(found%error, word) > 0, 'the error names '//word)
    call check(index(found%report%failure, word) > 0, 'the report names '//word)
  end subroutine

  subroutine a_failed_w_is_not_a_number()
    type(peano_tblite_solver) :: maker
    class(solver_type), allocatable :: solver
    type(error_type), allocatable :: error
    real(wp) :: h(2, 2, 1), s(2, 2), levels(2, 1), occupations(2, 2), d(2, 2, 1)
    s = reshape([1, 0, 0, 1], shape(s))
    h = reshape([0, -1, -1, 0], shape(h))
    d = 0
    maker = ours('diagonalize')
    call maker%new(solver, s, [1.0_wp, 1.0_wp], 0.0_wp)
    call solver%get_density(h, s, levels, occupations, d, error)
    call check(.not. allocated(error) .and. all(abs(d - 1) < 1e-12_wp), 'a dimer has both spins in its bond')
    call check(all(abs(levels(:, 1) - [-1, 1]) < 1e-12_wp), 'the HOMO and the LUMO are given')
    h = reshape([0, -1, -1, 0], shape(h))
    solver%kt = 1
    call solver%get_density(h, s, levels, occupations, d, error)
    call check(abs(d(1, 2, 1) - tanh(0.5_wp)) < 1e-9_wp, 'a new temperature is obeyed')
    h = reshape([0, -1, -1, 0], shape(h))
    h(1, 2, 1) = ieee_value(0.0_wp, ieee_quiet_nan)
    call solver%get_density(h, s, levels, occupations, d, error)
    call check(allocated(error), 'a NaN in H is an error')
    call solver%get_wdensity(h, s, levels, occupations, d, error)
    call check(allocated(error) .and. all(ieee_is_nan(d)), 'a W that failed is NaN')
    call maker%delete(solver)
  end subroutine

  ! After a single point, the context holds tblite's own solver, which is far smaller than ours.
  subroutine a_used_context_takes_our_solver()
    use, intrinsic :: iso_c_binding, only: c_loc, c_ptr, c_size_t
    interface
      integer(c_size_t) function malloc_usable_size(address) bind(c)
        import :: c_ptr, c_size_t
        type(c_ptr), value :: address
      end function
    end interface
    type(context_type), target :: ctx
    type(calculation) :: job
    type(peano_tblite_report) :: report
    real(wp) :: own, found
    job = set_up(water([1, 1, 2]))
    call xtb_singlepoint(ctx, job%mol, job%calc, job%wfn, 1.0_wp, own, verbosity=0)
    ctx%solver = peano_tblite_solver(threads=1, method='diagonalize')
    select type (solver => ctx%solver)
    type is (peano_tblite_solver)
      call check(malloc_usable_size(c_loc(solver)) >= storage_size(solver) / 8, 'our solver has room')
    end select
    call xtb_singlepoint(ctx, job%mol, job%calc, job%wfn, 1.0_wp, found, verbosity=0)
    report = peano_tblite_last_report(ctx%solver)
    call check(report%solves > 0 .and. abs(found - own) < 1e-6_wp, 'our solver gives the same energy')
  end subroutine

  subroutine what_needs_orbitals_is_not_a_number()
    type(calculation) :: job
    real(wp), allocatable :: own(:, :, :), found(:, :, :)
    job = set_up(water([1, 1, 2]))
    call find_bond_orders(job, 'auto', own)
    call find_bond_orders(job, 'sp2', found)
    call check(all(abs(found - own) < 1e-4_wp), 'a closed shell has its bond orders')
    call check(.not. any(ieee_is_nan(job%wfn%focc)), 'an insulator has its occupations')
    call check(count(.not. ieee_is_nan(job%wfn%emo)) == 2, 'only two levels are given')
    job = set_up(glycyl_radical(2))
    call find_bond_orders(job, 'diagonalize', found)
    call check(all(ieee_is_nan(found(1, 2:, :))), 'the bond orders of a restricted radical are NaN')
    job = set_up(peptide(2), 8000.0_wp)
    call find_bond_orders(job, 'diagonalize', found)
    call check(all(ieee_is_nan(job%wfn%focc(2:job%calc%bas%nao - 1, :))), 'hot occupations are NaN, with no gradient too')
  end subroutine

  ! For a small molecule, 'auto' is tblite's own solver.
  subroutine find_bond_orders(job, method, orders)
    type(calculation), intent(inout) :: job
    character(*), intent(in) :: method
    real(wp), allocatable, intent(out) :: orders(:, :, :)
    type(context_type) :: ctx
    type(post_processing_list) :: steps
    type(results_type) :: results
    type(error_type), allocatable :: error
    character(:), allocatable :: label
    real(wp) :: energy
    label = 'bond-orders'
    call add_post_processing(steps, job%mol, label, error)
    ctx%solver = ours(method)
    call xtb_singlepoint(ctx, job%mol, job%calc, job%wfn, 1.0_wp, energy, verbosity=0, results=results, post_process=steps)
    if (ctx%failed()) error stop 'The single point failed'
    call results%dict%get_entry(label, orders)
  end subroutine

  function ceh(ctx, mol) result(job)
    type(context_type), intent(inout) :: ctx
    type(structure_type), intent(in) :: mol
    type(calculation) :: job
    type(error_type), allocatable :: error
    call new_ceh_calculator(job%calc, mol, error)
    call new_wavefunction(job%wfn, mol%nat, job%calc%bas%nsh, job%calc%bas%nao, 1, 4000 * kelvin)
    call ceh_singlepoint(ctx, job%calc, mol, job%wfn, 1.0_wp, 0)
    if (ctx%failed()) error stop 'The single point failed'
  end function

  subroutine ceh_is_accurate_and_reported()
    type(context_type) :: ctx
    type(calculation) :: own, found
    type(peano_tblite_report) :: report
    own = ceh(ctx, water([1, 2, 24]))
    ctx%solver = ours('sp2')
    found = ceh(ctx, water([1, 2, 24]))
    print '(a, es8.1)', 'error in one spin:', maxval(abs(found%wfn%density - own%wfn%density)) / 2
    call check(all(abs(found%wfn%density - own%wfn%density) <= 2 * 1e-5_wp), 'each spin is within the tolerance')
    call check(all(right_or_nan(found%wfn%focc, own%wfn%focc, 1e-5_wp)), 'each occupation is right or NaN')
    report = peano_tblite_last_report(ctx%solver)
    call check(report%cycles == 1 .and. report%sparse_solves > 0, 'the report is of that call')
  end subroutine

  subroutine ceh_leaks_nothing()
    use, intrinsic :: iso_c_binding, only: c_size_t
    type, bind(c) :: heap_counts
      integer(c_size_t) :: before(7), in_use, after(2)
    end type
    interface
      type(heap_counts) function mallinfo2() bind(c)
        import :: heap_counts
      end function
    end interface
    type(context_type) :: ctx
    type(heap_counts) :: heap(12)
    integer :: at
    ctx%solver = ours('diagonalize')
    do at = 1, size(heap)
      block
        type(calculation) :: job
        job = ceh(ctx, water([1, 1, 2]))
      end block
      heap(at) = mallinfo2()
    end do
    print '(a, i0)', 'bytes gained in 10 calls: ', heap(12)%in_use - heap(2)%in_use
    call check(heap(12)%in_use - heap(2)%in_use < 100000, 'a call leaves less than 10 kB behind')
  end subroutine

  subroutine a_fractional_charge_is_rounded_as_by_tblite()
    real(wp), parameter :: charges(*) = [0.3_wp, -0.3_wp, 0.5_wp, 0.8_wp, 1.4_wp]
    type(structure_type) :: mol
    type(calculation) :: job
    type(outcome) :: found
    integer :: at
    mol = water([1, 1, 1])
    do at = 1, size(charges)
      mol%charge = charges(at)
      call compare('charged water', set_up(mol), ['diagonalize'])
    end do
    mol = hydrogen_chain(1)
    mol%charge = 0.7_wp
    mol%uhf = 0
    job = set_up(mol)
    found = single_point(job, ours('diagonalize'))
    call check(index(found%error, 'half an electron') > 0, 'a spin that would round to nothing is refused')
  end subroutine

  subroutine the_energy_drifts_no_more()
    integer, parameter :: steps = 40
    real(wp) :: own(0:steps), found(0:steps)
    own = total_energies(water([1, 1, 12]), own_solver(), steps)
    found = total_energies(water([1, 1, 12]), ours('sp2'), steps)
    print '(a, 3es10.2)', 'own drift, our drift, largest difference:', drift(own), drift(found), maxval(abs(found - own))
    call check(abs(drift(found)) <= 2 * abs(drift(own)), 'the drift is at most twice that with tblite''s own solver')
    call check(all(abs(found - own) <= 36 * 1e-7_wp), 'the total energies stay within 1e-7 hartree an atom')
  end subroutine

end program
