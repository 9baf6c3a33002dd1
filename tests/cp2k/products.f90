! Seeded calls of dbcsr_multiply, each with its filter and without. It writes what they gave to the
! file that it is given, for the test to compare a run with our layer to one without.
program products
   use, intrinsic :: iso_fortran_env, only: dp => real64, int64
   use dbcsr_api
   implicit none
   include 'mpif.h'
   integer, parameter :: cases = 100
   integer :: grid(2) = 0, comm, rank, ranks, unit, status, case
   character(len=4096) :: file

   call mpi_init(status)
   call mpi_comm_size(mpi_comm_world, ranks, status)
   call mpi_dims_create(ranks, 2, grid, status)
   call mpi_cart_create(mpi_comm_world, 2, grid, [.false., .false.], .false., comm, status)
   call mpi_comm_rank(comm, rank, status)
   call dbcsr_init_lib(comm)
   call get_command_argument(1, file)
   if (rank == 0) open (newunit=unit, file=file, access='stream', status='replace')
   do case = 1, cases
      call try()
   end do
   if (rank == 0) close (unit)
   call dbcsr_print_statistics()
   call dbcsr_finalize_lib()
   call mpi_finalize(status)

contains

   !> From 0 to 1, and the same on every rank.
   real(dp) function chance(what, i, j)
      integer, intent(in) :: what
      integer, intent(in), optional :: i, j
      real(dp) :: place
      place = 12.9898_dp*case + 78.233_dp*what
      if (present(i)) place = place + 37.719_dp*i + 4.581_dp*j
      chance = modulo(43758.5453_dp*sin(place), 1.0_dp)
   end function

   integer function choice(what, count)
      integer, intent(in) :: what, count
      choice = 1 + int(count*chance(what))
   end function

   !> Those of water in two bases, or any, of which some are empty.
   function block_sizes(what) result(sizes)
      integer, intent(in) :: what
      integer, allocatable :: sizes(:)
      integer :: at, style
      style = choice(what, 3)
      sizes = [(merge(4, style, mod(at, 3) == 0), at=0, 68 + choice(what + 1, 20))]
      if (style == 3) sizes = [(int(7*chance(what, at, 0)), at=1, size(sizes))]
   end function

   !> Its elements fall off away from the diagonal.
   subroutine make(matrix, what, symmetry, row_sizes, col_sizes)
      type(dbcsr_type), intent(out) :: matrix
      integer, intent(in) :: what, row_sizes(:), col_sizes(:)
      character, intent(in) :: symmetry
      type(dbcsr_distribution_type) :: distribution
      integer, pointer, contiguous :: down(:), across(:), rows(:), cols(:)
      real(dp), allocatable :: values(:, :)
      integer :: i, j, at, owner

      allocate (down, source=[(mod(i, grid(1)), i=1, size(row_sizes))])
      allocate (across, source=[(mod(j, grid(2)), j=1, size(col_sizes))])
      allocate (rows, source=row_sizes)
      allocate (cols, source=col_sizes)
      call dbcsr_distribution_new(distribution, group=comm, row_dist=down, col_dist=across, reuse_arrays=.true.)
      call dbcsr_create(matrix, 'matrix', distribution, symmetry, rows, cols, reuse_arrays=.true.)
      do i = 1, size(row_sizes)
         do j = merge(1, i, symmetry == 'N'), size(col_sizes)
            call dbcsr_get_stored_coordinates(matrix, i, j, owner)
            if (owner /= rank .or. chance(what, i, j) > 0.5 + 0.6*chance(what) .or. row_sizes(i)*col_sizes(j) == 0) cycle
            values = reshape([(chance(what + at, i, j) - 0.5, at=1, row_sizes(i)*col_sizes(j))], [row_sizes(i), col_sizes(j)])
            if (i == j .and. symmetry /= 'N') values = values + merge(1, -1, symmetry == 'S')*transpose(values)
            call dbcsr_put_block(matrix, i, j, values*exp(-0.3_dp*abs(i - j)))
         end do
      end do
      call dbcsr_finalize(matrix)
      call dbcsr_distribution_release(distribution)
   end subroutine

   !> The elements, and then a 1 for each that is stored. Without a filter, -1 marks a symmetric C.
   subroutine record(matrix, flop, filter)
      type(dbcsr_type), intent(in) :: matrix
      integer(int64), intent(in) :: flop
      real(dp), intent(in) :: filter
      type(dbcsr_iterator_type) :: iterator
      real(dp), allocatable :: dense(:, :, :)
      real(dp), pointer :: values(:, :)
      integer :: i, j, top, left

      allocate (dense(dbcsr_nfullrows_total(matrix), dbcsr_nfullcols_total(matrix), 2), source=0.0_dp)
      call dbcsr_iterator_start(iterator, matrix)
      do while (dbcsr_iterator_blocks_left(iterator))
         call dbcsr_iterator_next_block(iterator, i, j, values, row_offset=top, col_offset=left)
         dense(top:top + size(values, 1) - 1, left:left + size(values, 2) - 1, 1) = values
         dense(top:top + size(values, 1) - 1, left:left + size(values, 2) - 1, 2) = 1
      end do
      call dbcsr_iterator_stop(iterator)
      call mpi_allreduce(mpi_in_place, dense, size(dense), mpi_double_precision, mpi_sum, comm, status)
      if (rank == 0) write (unit) real([size(dense, 1), size(dense, 2)], dp), real(flop, dp), filter, dense
   end subroutine

   subroutine try()
      real(dp), parameter :: factors(4) = [0.0_dp, 1.0_dp, -0.03_dp, 20.0_dp]
      character, parameter :: symmetries(4) = ['N', 'N', 'S', 'A'], turns(3) = ['N', 'n', 'T']
      type(dbcsr_type), target :: a, b, c
      type(dbcsr_type), pointer :: right
      integer, allocatable :: rows(:), inner(:), cols(:), last_k
      real(dp), allocatable :: filter
      character :: turn(2), symmetry(3)
      integer(int64) :: flop
      integer :: pass
      logical :: is_square

      is_square = chance(1) < 0.7
      rows = block_sizes(2)
      inner = block_sizes(merge(2, 4, is_square))
      cols = block_sizes(merge(2, 6, is_square))
      turn = turns([choice(8, 3), choice(9, 3)])
      symmetry = merge(symmetries([choice(10, 4), choice(11, 4), choice(12, 3)]), 'N', is_square)
      if (turn(1) == 'T') call make(a, 100, symmetry(1), inner, rows)
      if (turn(1) /= 'T') call make(a, 100, symmetry(1), rows, inner)
      if (turn(2) == 'T') call make(b, 200, symmetry(2), cols, inner)
      if (turn(2) /= 'T') call make(b, 200, symmetry(2), inner, cols)
      right => b
      if (is_square .and. chance(13) < 0.3) right => a
      if (chance(14) < 0.15) last_k = sum(inner) - merge(0, 9, chance(15) < 0.5)
      do pass = 1, 2
         if (pass == 2) filter = 10**(-8 + 6*chance(16))
         call make(c, 300, symmetry(3), rows, cols)
         call dbcsr_multiply(turn(1), turn(2), factors(1 + choice(17, 3)), a, right, factors(choice(18, 3)), c, &
                             last_k=last_k, retain_sparsity=chance(19) < 0.3, filter_eps=filter, flop=flop)
         if (pass == 1) call record(c, flop, merge(-1.0_dp, 0.0_dp, symmetry(3) == 'S'))
         if (pass == 2) call record(c, flop, filter)
         call dbcsr_release(c)
      end do
      call dbcsr_release(a)
      call dbcsr_release(b)
   end subroutine

end program
