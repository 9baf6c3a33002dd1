! The first layer: peano's product in the place of dbcsr_multiply. It uses only DBCSR's public API.
! peano-cp2k compiles it against the user's DBCSR, and gives `multiply` the symbol of DBCSR's routine.
module peano_dbcsr
   use, intrinsic :: iso_c_binding
   use, intrinsic :: iso_fortran_env, only: error_unit
   use dbcsr_api
   implicit none
   private
   public :: host_matrix, described, original, write_summary, abort_host, leads, multiply

   !> The twin of HostMatrix in host_matrix.hpp.
   type, bind(c) :: host_matrix
      type(c_ptr) :: handle, row_sizes, col_sizes
      integer(c_int) :: block_rows, block_cols, mirror, comm, ranks
      type(c_funptr) :: occupation, count, list, reserve, rank_of
   end type

   type, bind(c) :: product_call
      type(host_matrix) :: a, b, c
      real(c_double) :: alpha, beta, filter_eps = 0
      integer(c_int) :: transposes_a, transposes_b, retains_sparsity = 0
   end type

   type, bind(c) :: block_view
      integer(c_int) :: row, col
      type(c_ptr) :: values
   end type

   abstract interface
      subroutine ending(cause)
         character(len=*), intent(in) :: cause
      end subroutine
   end interface

   interface
      integer(c_int64_t) function peano_dbcsr_multiply(product, abort) bind(c)
         import
         type(product_call), intent(in), optional :: product
         type(c_funptr), value :: abort
      end function

      subroutine peano_dbcsr_summary(text, length) bind(c)
         import
         character(c_char), intent(out) :: text(*)
         integer(c_int), value :: length
      end subroutine

      type(c_funptr) function dlsym(library, symbol) bind(c)
         import
         integer(c_intptr_t), value :: library
         character(c_char), intent(in) :: symbol(*)
      end function
   end interface

   !> A layer above this one sets the host's own way to end a run.
   procedure(ending), pointer :: abort_host => null()
   !> Whether this rank was the first of every matrix so far.
   logical, protected :: leads = .true.

contains

   !> The routine with this symbol that ours hides.
   type(c_funptr) function original(symbol)
      character(len=*), intent(in) :: symbol
      integer(c_intptr_t), parameter :: next_library = -1
      original = dlsym(next_library, symbol//c_null_char)
   end function

   subroutine multiply(transa, transb, alpha, matrix_a, matrix_b, beta, matrix_c, first_row, last_row, &
                       first_column, last_column, first_k, last_k, retain_sparsity, filter_eps, flop)
      character(len=1), intent(in) :: transa, transb
      real(c_double), intent(in) :: alpha, beta
      type(dbcsr_type), intent(in), target :: matrix_a, matrix_b
      type(dbcsr_type), intent(inout), target :: matrix_c
      integer, intent(in), optional :: first_row, last_row, first_column, last_column, first_k, last_k
      logical, intent(in), optional :: retain_sparsity
      real(c_double), intent(in), optional :: filter_eps
      integer(c_int64_t), intent(out), optional :: flop
      procedure(multiply), pointer :: theirs
      type(product_call), allocatable :: product
      integer(c_int64_t) :: flops
      integer :: inner

      inner = merge(dbcsr_nfullcols_total(matrix_a), dbcsr_nfullrows_total(matrix_a), index('Nn', transa) > 0)
      if (is_plain(matrix_a) .and. is_plain(matrix_b) .and. is_plain(matrix_c) .and. &
          verify(transa//transb, 'NnTtCc') == 0 .and. is_whole(first_k, last_k, inner) .and. &
          is_whole(first_row, last_row, dbcsr_nfullrows_total(matrix_c)) .and. &
          is_whole(first_column, last_column, dbcsr_nfullcols_total(matrix_c))) then
         product = product_call(described(matrix_a), described(matrix_b), described(matrix_c), alpha, beta, &
                                transposes_a=1 - scan(transa, 'Nn'), transposes_b=1 - scan(transb, 'Nn'))
         if (present(filter_eps)) product%filter_eps = filter_eps
         if (present(retain_sparsity)) product%retains_sparsity = merge(1, 0, retain_sparsity)
      end if
      flops = peano_dbcsr_multiply(product, c_funloc(abort_with))
      if (flops >= 0) then
         if (present(flop)) flop = flops
         return
      end if
      call c_f_procpointer(original('__dbcsr_api_MOD_dbcsr_multiply_d'), theirs)
      call theirs(transa, transb, alpha, matrix_a, matrix_b, beta, matrix_c, first_row, last_row, &
                  first_column, last_column, first_k, last_k, retain_sparsity, filter_eps, flop)
      ! This never runs. It does not compile if DBCSR's routine has other arguments.
      if (.false.) call dbcsr_multiply(transa, transb, alpha, matrix_a, matrix_b, beta, matrix_c, first_row, &
                                       last_row, first_column, last_column, first_k, last_k, retain_sparsity, &
                                       filter_eps, flop)
   end subroutine

   logical function is_plain(matrix)
      type(dbcsr_type), intent(in) :: matrix
      is_plain = dbcsr_get_data_type(matrix) == dbcsr_type_real_8 .and. dbcsr_valid_index(matrix) .and. &
                 any(dbcsr_get_matrix_type(matrix) == [dbcsr_type_no_symmetry, dbcsr_type_symmetric, &
                                                       dbcsr_type_antisymmetric])
   end function

   logical function is_whole(first, last, length)
      integer, intent(in), optional :: first, last
      integer, intent(in) :: length
      is_whole = .true.
      if (present(first)) is_whole = first == 1
      if (present(last)) is_whole = is_whole .and. last == length
   end function

   type(host_matrix) function described(matrix)
      type(dbcsr_type), intent(in), target :: matrix
      type(dbcsr_distribution_type) :: distribution
      integer, pointer :: row_sizes(:), col_sizes(:)
      integer :: comm, ranks, rank, mirror

      call dbcsr_get_info(matrix, row_blk_size=row_sizes, col_blk_size=col_sizes, distribution=distribution)
      call dbcsr_distribution_get(distribution, group=comm, numnodes=ranks, mynode=rank)
      leads = leads .and. rank == 0
      mirror = merge(1, 0, dbcsr_get_matrix_type(matrix) == dbcsr_type_symmetric) - &
               merge(1, 0, dbcsr_get_matrix_type(matrix) == dbcsr_type_antisymmetric)
      described = host_matrix(c_loc(matrix), c_loc(row_sizes), c_loc(col_sizes), size(row_sizes), &
                              size(col_sizes), mirror, comm, ranks, c_funloc(occupation), c_funloc(count_blocks), &
                              c_funloc(list_blocks), c_funloc(reserve_blocks), c_funloc(rank_of))
   end function

   function matrix_at(handle) result(matrix)
      type(c_ptr), intent(in) :: handle
      type(dbcsr_type), pointer :: matrix
      call c_f_pointer(handle, matrix)
   end function

   real(c_double) function occupation(handle) bind(c, name='')
      type(c_ptr), value :: handle
      occupation = dbcsr_get_occupation(matrix_at(handle))
   end function

   integer(c_int) function count_blocks(handle) bind(c, name='')
      type(c_ptr), value :: handle
      count_blocks = dbcsr_get_num_blocks(matrix_at(handle))
   end function

   integer(c_int) function list_blocks(handle, views) bind(c, name='')
      type(c_ptr), value :: handle
      type(block_view), intent(out) :: views(*)
      type(dbcsr_iterator_type) :: iterator
      real(c_double), pointer :: values(:)
      integer :: row, col, at
      logical :: transposed

      list_blocks = 1
      at = 0
      call dbcsr_iterator_start(iterator, matrix_at(handle), shared=.false., read_only=.true.)
      do while (dbcsr_iterator_blocks_left(iterator))
         call dbcsr_iterator_next_block(iterator, row, col, values, transposed)
         if (transposed) list_blocks = 0
         at = at + 1
         views(at) = block_view(row - 1, col - 1, c_loc(values))
      end do
      call dbcsr_iterator_stop(iterator)
   end function

   subroutine reserve_blocks(handle, count, rows, cols) bind(c, name='')
      type(c_ptr), value :: handle
      integer(c_int), value :: count
      integer(c_int), intent(in) :: rows(count), cols(count)
      type(dbcsr_type), pointer :: matrix

      matrix => matrix_at(handle)
      call dbcsr_clear(matrix)
      call dbcsr_reserve_blocks(matrix, rows, cols)
      call dbcsr_finalize(matrix)
   end subroutine

   integer(c_int) function rank_of(handle, row, col) bind(c, name='')
      type(c_ptr), value :: handle
      integer(c_int), value :: row, col
      call dbcsr_get_stored_coordinates(matrix_at(handle), row + 1, col + 1, rank_of)
   end function

   subroutine abort_with(cause, length) bind(c, name='')
      integer(c_int), value :: length
      character(c_char), intent(in) :: cause(length)

      if (associated(abort_host)) call abort_host(transfer(cause, repeat(' ', length)))
      write (error_unit, '(*(a))') ' PEANO| ', cause
      error stop
   end subroutine

   !> Says what the layers have done in this process.
   subroutine write_summary(unit)
      integer, intent(in) :: unit
      character(len=2000) :: text

      call peano_dbcsr_summary(text, len(text))
      do while (text /= '')
         write (unit, '(2a)') ' PEANO| ', text(:index(text, c_new_line) - 1)
         text = text(index(text, c_new_line) + 1:)
      end do
   end subroutine

end module
