! What the first layer needs where there is no second one: a moment and a place for its summary.
module peano_dbcsr_alone
   use, intrinsic :: iso_c_binding, only: c_f_procpointer
   use, intrinsic :: iso_fortran_env, only: output_unit
   use dbcsr_api, only: dbcsr_print_statistics
   use peano_dbcsr, only: original, write_summary, leads
   implicit none
   private
   public :: print_statistics

contains

   !> CP2K calls this as a run ends.
   subroutine print_statistics(print_timers, callgraph_filename)
      logical, intent(in), optional :: print_timers
      character(len=*), intent(in), optional :: callgraph_filename
      procedure(dbcsr_print_statistics), pointer :: theirs
      character(len=4096) :: word
      integer :: at, unit

      theirs => print_statistics ! This compiles only if the arguments agree.
      call c_f_procpointer(original('__dbcsr_api_MOD_dbcsr_print_statistics'), theirs)
      call theirs(print_timers, callgraph_filename)
      if (.not. leads) return
      unit = -1
      do at = 1, command_argument_count() - 1
         call get_command_argument(at, word)
         if (word /= '-o') cycle
         call get_command_argument(at + 1, word)
         inquire (file=word, number=unit)
      end do
      unit = merge(output_unit, unit, unit == -1)
      write (unit, '(a)') ' PEANO| The layer for the solver has not been tested with this program, and is left out'
      call write_summary(unit)
   end subroutine

end module
