! The second layer: peano's solver in the place of CP2K's purifications and roots of S. peano-cp2k
! compiles it against the user's CP2K, and gives each public routine the symbol of CP2K's.
!
! Each routine first points to itself with a pointer that has the interface of CP2K's routine. So
! this file does not compile against a CP2K that has other arguments.
module peano_cp2k
   use, intrinsic :: iso_c_binding
   use base_hooks, only: cp_abort, timeset, timestop
   use cp_dbcsr_api, only: dbcsr_type
   use dbcsr_api, only: bare_matrix => dbcsr_type
   use dm_ls_scf_methods, only: density_matrix_sign, density_matrix_tc2, density_matrix_trs4, ls_scf_init_matrix_s
   use dm_ls_scf_qs, only: ls_scf_qs_atomic_guess, matrix_ls_to_qs
   use dm_ls_scf_types, only: ls_mstruct_type, ls_scf_env_type
   use header, only: cp2k_footer
   use input_constants, only: ls_cluster_molecular, ls_scf_sign_submatrix
   use iterate_matrix, only: matrix_sqrt_newton_schulz, matrix_sqrt_proot
   use kinds, only: default_path_length, dp
   use peano_dbcsr, only: abort_host, described, host_matrix, original, write_summary
   use qs_environment_types, only: qs_environment_type
   implicit none
   private
   public :: init_overlap, atomic_guess, newton_schulz, proot, trs4, tc2, sign_method, decluster, footer

   !> The twin of DensityCall in solver.cpp.
   type, bind(c) :: density_call
      type(host_matrix) :: p, h, s
      real(c_double) :: eps_filter, eps_scf, mu, homo, lumo
      integer(c_int) :: spin, occupied, fixes_mu, early_steps
   end type

   enum, bind(c)
      enumerator :: done, handed_back, failed
   end enum

   interface
      subroutine peano_cp2k_begin_scf() bind(c)
      end subroutine

      integer(c_int) function peano_cp2k_density(problem, cause, length) bind(c)
         import
         type(density_call), intent(inout) :: problem
         character(c_char), intent(out) :: cause(*)
         integer(c_int), value :: length
      end function

      integer(c_int) function peano_cp2k_decluster(from, to, cause, length) bind(c)
         import
         type(host_matrix), intent(in) :: from, to
         character(c_char), intent(out) :: cause(*)
         integer(c_int), value :: length
      end function

      integer(c_int) function peano_cp2k_roots(root, inverse_root, s, eps_filter, cause, length) bind(c)
         import
         type(host_matrix), intent(in) :: root, inverse_root, s
         real(c_double), value :: eps_filter
         character(c_char), intent(out) :: cause(*)
         integer(c_int), value :: length
      end function
   end interface

   !> The SCF whose S was set up last. A purification gets S^(-1/2) alone, and we need S.
   type(ls_scf_env_type), pointer :: scf => null()
   logical :: is_setting_up = .false.
   !> Only an SCF that starts from the atoms has steps that are known to be far from its end.
   integer :: early_steps = 0

contains

   subroutine init_overlap(matrix_s, ls_scf_env)
      type(dbcsr_type) :: matrix_s
      type(ls_scf_env_type) :: ls_scf_env
      procedure(ls_scf_init_matrix_s), pointer :: theirs

      theirs => init_overlap
      call c_f_procpointer(original('__dm_ls_scf_methods_MOD_ls_scf_init_matrix_s'), theirs)
      abort_host => abort_run
      call remember(ls_scf_env)
      is_setting_up = .true.
      call theirs(matrix_s, ls_scf_env)
      is_setting_up = .false.
   end subroutine

   subroutine remember(ls_scf_env)
      type(ls_scf_env_type), intent(in), target :: ls_scf_env
      scf => ls_scf_env
      early_steps = 0
      call peano_cp2k_begin_scf()
   end subroutine

   subroutine atomic_guess(qs_env, ls_scf_env, energy, is_one_step)
      type(qs_environment_type), pointer :: qs_env
      type(ls_scf_env_type) :: ls_scf_env
      real(dp) :: energy
      logical, intent(in), optional :: is_one_step
      procedure(ls_scf_qs_atomic_guess), pointer :: theirs

      theirs => atomic_guess
      call c_f_procpointer(original('__dm_ls_scf_qs_MOD_ls_scf_qs_atomic_guess'), theirs)
      call theirs(qs_env, ls_scf_env, energy, is_one_step)
      ! Curvy steps only rotate the first D, and would never mend its error.
      if (present(is_one_step) .and. .not. ls_scf_env%curvy_steps) then
         early_steps = merge(0, ls_scf_env%max_scf - 1, is_one_step)
      end if
   end subroutine

   subroutine newton_schulz(root, inverse_root, s, threshold, order, eps_lanczos, max_iter_lanczos, symmetrize, &
                            converged, iounit)
      type(dbcsr_type), intent(inout) :: root, inverse_root, s
      real(dp), intent(in) :: threshold, eps_lanczos
      integer, intent(in) :: order, max_iter_lanczos
      logical, optional :: symmetrize, converged
      integer, intent(in), optional :: iounit
      procedure(matrix_sqrt_newton_schulz), pointer :: theirs

      theirs => newton_schulz
      if (has_roots(root, inverse_root, s, threshold, converged)) return
      call c_f_procpointer(original('__iterate_matrix_MOD_matrix_sqrt_newton_schulz'), theirs)
      call theirs(root, inverse_root, s, threshold, order, eps_lanczos, max_iter_lanczos, symmetrize, converged, iounit)
   end subroutine

   subroutine proot(root, inverse_root, s, threshold, order, eps_lanczos, max_iter_lanczos, symmetrize, converged)
      type(dbcsr_type), intent(inout) :: root, inverse_root, s
      real(dp), intent(in) :: threshold, eps_lanczos
      integer, intent(in) :: order, max_iter_lanczos
      logical, optional :: symmetrize, converged
      procedure(matrix_sqrt_proot), pointer :: theirs

      theirs => proot
      if (has_roots(root, inverse_root, s, threshold, converged)) return
      call c_f_procpointer(original('__iterate_matrix_MOD_matrix_sqrt_proot'), theirs)
      call theirs(root, inverse_root, s, threshold, order, eps_lanczos, max_iter_lanczos, symmetrize, converged)
   end subroutine

   subroutine trs4(p, h, z, occupied, threshold, homo, lumo, mu, dynamic_threshold, deviation, max_iter_lanczos, &
                   eps_lanczos, converged, iounit)
      type(dbcsr_type), intent(inout) :: p
      type(dbcsr_type), intent(in) :: h, z
      integer, intent(in) :: occupied, max_iter_lanczos
      real(dp), intent(in) :: threshold, eps_lanczos
      real(dp), intent(inout) :: homo, lumo, mu
      logical, intent(in), optional :: dynamic_threshold
      type(dbcsr_type), intent(inout), optional :: deviation
      logical, intent(out), optional :: converged
      integer, intent(in), optional :: iounit
      procedure(density_matrix_trs4), pointer :: theirs

      theirs => trs4
      if (present(converged)) converged = .true.
      if (belongs_to_scf(z=z)) then
         if (has_density(p, h, occupied, .false., threshold, mu, homo, lumo)) return
      end if
      call c_f_procpointer(original('__dm_ls_scf_methods_MOD_density_matrix_trs4'), theirs)
      call theirs(p, h, z, occupied, threshold, homo, lumo, mu, dynamic_threshold, deviation, max_iter_lanczos, &
                  eps_lanczos, converged, iounit)
   end subroutine

   subroutine tc2(p, h, z, occupied, threshold, homo, lumo, non_monotonic, eps_lanczos, max_iter_lanczos, iounit)
      type(dbcsr_type), intent(inout) :: p
      type(dbcsr_type), intent(in) :: h, z
      integer, intent(in) :: occupied, max_iter_lanczos
      real(dp), intent(in) :: threshold, eps_lanczos
      real(dp), intent(inout) :: homo, lumo
      logical, intent(in), optional :: non_monotonic
      integer, intent(in), optional :: iounit
      procedure(density_matrix_tc2), pointer :: theirs
      real(dp) :: mu

      theirs => tc2
      mu = 0
      if (belongs_to_scf(z=z)) then
         if (has_density(p, h, occupied, .false., threshold, mu, homo, lumo)) return
      end if
      call c_f_procpointer(original('__dm_ls_scf_methods_MOD_density_matrix_tc2'), theirs)
      call theirs(p, h, z, occupied, threshold, homo, lumo, non_monotonic, eps_lanczos, max_iter_lanczos, iounit)
   end subroutine

   !> The submatrix method is an approximation that the user has chosen, so it stays CP2K's.
   subroutine sign_method(p, mu, fixes_mu, method, order, h, s, s_inverse, occupied, threshold, is_symmetric, &
                          submatrix_method, z)
      type(dbcsr_type), intent(inout) :: p, h, s, s_inverse
      real(dp), intent(inout) :: mu
      logical :: fixes_mu
      integer :: method, order
      integer, intent(in) :: occupied
      real(dp), intent(in) :: threshold
      logical, optional :: is_symmetric
      integer, optional :: submatrix_method
      type(dbcsr_type), intent(in), optional :: z
      procedure(density_matrix_sign), pointer :: theirs
      real(dp) :: homo, lumo

      theirs => sign_method
      homo = 0
      lumo = 0
      if (belongs_to_scf(s=s) .and. method /= ls_scf_sign_submatrix) then
         if (has_density(p, h, occupied, fixes_mu, threshold, mu, homo, lumo)) return
      end if
      call c_f_procpointer(original('__dm_ls_scf_methods_MOD_density_matrix_sign'), theirs)
      call theirs(p, mu, fixes_mu, method, order, h, s, s_inverse, occupied, threshold, is_symmetric, submatrix_method, z)
   end subroutine

   !> From the blocks of molecules to those of atoms. CP2K would copy all of D, and then keep a part.
   subroutine decluster(atomic, clustered, structure, is_covariant, keeps_sparsity)
      type(dbcsr_type) :: atomic, clustered
      type(ls_mstruct_type), intent(in), target :: structure
      logical :: is_covariant
      logical, optional :: keeps_sparsity
      procedure(matrix_ls_to_qs), pointer :: theirs
      type(host_matrix) :: to
      character(len=1000) :: cause
      integer :: ending

      theirs => decluster
      to = shown(atomic)
      if (structure%cluster_type == ls_cluster_molecular .and. .not. structure%do_pao .and. &
          .not. present(keeps_sparsity) .and. to%mirror == 1) then
         ending = peano_cp2k_decluster(shown(clustered), to, cause, len(cause))
         if (is_done(ending, cause)) return
      end if
      call c_f_procpointer(original('__dm_ls_scf_qs_MOD_matrix_ls_to_qs'), theirs)
      call theirs(atomic, clustered, structure, is_covariant, keeps_sparsity)
   end subroutine

   subroutine footer(unit, folder)
      integer, intent(in) :: unit
      character(len=default_path_length), optional :: folder
      procedure(cp2k_footer), pointer :: theirs

      theirs => footer
      call c_f_procpointer(original('__header_MOD_cp2k_footer'), theirs)
      call theirs(unit, folder)
      if (unit >= 0) call write_summary(unit)
   end subroutine

   logical function belongs_to_scf(z, s)
      type(dbcsr_type), intent(in), target, optional :: z, s
      belongs_to_scf = .false.
      if (.not. associated(scf)) return
      if (present(z)) belongs_to_scf = c_associated(c_loc(z), c_loc(scf%matrix_s_sqrt_inv)) .and. scf%use_s_sqrt
      if (present(s)) belongs_to_scf = c_associated(c_loc(s), c_loc(scf%matrix_s))
   end function

   !> CP2K's matrix starts with DBCSR's, which is private to it.
   type(host_matrix) function shown(matrix)
      type(dbcsr_type), intent(in), target :: matrix
      type(bare_matrix), pointer :: bare
      call c_f_pointer(c_loc(matrix), bare)
      shown = described(bare)
   end function

   !> Other parts of CP2K take roots too, of matrices that need not be positive definite.
   logical function has_roots(root, inverse_root, s, threshold, converged)
      type(dbcsr_type), intent(inout), target :: root, inverse_root, s
      real(dp), intent(in) :: threshold
      logical, intent(out), optional :: converged
      character(len=1000) :: cause
      integer :: timer, ending

      has_roots = .false.
      if (.not. is_setting_up) return
      call timeset('peano_roots', timer)
      ending = peano_cp2k_roots(shown(root), shown(inverse_root), shown(s), threshold, cause, len(cause))
      call timestop(timer)
      has_roots = is_done(ending, cause)
      if (present(converged)) converged = has_roots
   end function

   logical function has_density(p, h, occupied, fixes_mu, threshold, mu, homo, lumo)
      type(dbcsr_type), intent(inout), target :: p
      type(dbcsr_type), intent(in), target :: h
      integer, intent(in) :: occupied
      logical, intent(in) :: fixes_mu
      real(dp), intent(in) :: threshold
      real(dp), intent(inout) :: mu, homo, lumo
      type(density_call) :: problem
      character(len=1000) :: cause
      integer :: timer, ending, spin

      spin = 0
      if (allocated(scf%matrix_p)) then
         if (c_associated(c_loc(p), c_loc(scf%matrix_p(size(scf%matrix_p))))) spin = size(scf%matrix_p) - 1
      end if
      problem = density_call(shown(p), shown(h), shown(scf%matrix_s), threshold, scf%eps_scf, mu, homo, lumo, &
                             spin, occupied, merge(1, 0, fixes_mu), early_steps)
      call timeset('peano_density', timer)
      ending = peano_cp2k_density(problem, cause, len(cause))
      call timestop(timer)
      has_density = is_done(ending, cause)
      mu = problem%mu
      homo = problem%homo
      lumo = problem%lumo
   end function

   logical function is_done(ending, cause)
      integer, intent(in) :: ending
      character(len=*), intent(in) :: cause
      if (ending == failed) call abort_run(trim(cause))
      is_done = ending == done
   end function

   subroutine abort_run(cause)
      character(len=*), intent(in) :: cause
      call cp_abort('peano_cp2k', cause)
   end subroutine

end module
