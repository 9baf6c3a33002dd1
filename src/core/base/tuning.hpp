// Every constant that was chosen for speed, with its reason. The sizes of tiles and the kernel
// thresholds decide the order of sums, so a change to them changes the last bits of results.
#pragma once

#include "core/base/machine_model.hpp"
#include "core/base/numbers.hpp"

namespace peano::tuning {

// Tasks

/// What a call costs besides its arithmetic, in the flops that would take as long.
inline constexpr size_t call_overhead_flops = 1000;

/// The most work in a run of the curve: about 2 ms. A box is up to 27 times smaller than this,
/// which still dwarfs the tenth of a microsecond that the graph spends on a task.
inline constexpr size_t task_flops = 100'000'000;

/// Products in random order wait for memory, so this many small ones make a task.
inline constexpr size_t random_task_products = 4096;

/// Parts of C per thread, so that the last tasks do not leave threads idle for long.
inline constexpr size_t lanes_per_thread = 4;

/// Tasks in the graph at one time, per thread. It bounds memory and the wait after Ctrl-C.
inline constexpr size_t window_tasks_per_thread = 256;

/// A message through the flow graph costs about 100 ns, several times the rest of a task's
/// overhead. Up to this many tasks for each thread, each task is a message. Beyond, several share
/// one.
inline constexpr size_t messages_per_thread = 256;

/// A failure, or a pause for a report of progress, waits for the messages under way.
inline constexpr size_t most_tasks_per_message = 64;

/// Tasks in the graph at one time if the grain is fine: some milliseconds even of single products.
inline constexpr size_t fine_window_tasks = 32'768;

/// Addresses are worked out this many products ahead, so that look-ups overlap one another and
/// stay out of the kernel's way. The batch takes 1.5 KiB of the first-level cache.
inline constexpr size_t address_batch = 64;

// The tiled order

/// A tile of B is used again for each row of A, so it must stay in the second-level cache while
/// rows of A and C pass. This is the size of that cache, in tiles. From 1.3 to 8, rates are the
/// same.
inline constexpr double tiles_in_cache = 2;

/// Virtual machines misreport their caches, so a size beyond these is not believed.
inline constexpr size_t least_tile_cache = 256 * kib;
inline constexpr size_t largest_tile_cache = 2 * mib;

/// Large blocks outgrow that cache alone, and tiles of this side still serve the third level.
inline constexpr size_t least_tile_blocks = 3;

// Sparse products

/// Making the values of 1 x 1 blocks in the pass that finds the pattern slows it by this factor.
inline constexpr double scalar_pass_factor = 3;

/// Less work than this stays on the calling thread: waking another would cost more than it saves.
inline constexpr double sharing_from_ns = 150'000;

/// The members of a set go whole to the threads if each takes less than this. Diagonalising one
/// that takes longer has enough work to share.
inline constexpr double dealt_up_to_ns = 3e8;

/// Checking and mending a solver's input, or finishing its result, in passes over the matrix.
inline constexpr double passes_in_checking = 10;

/// The least work in a task.
inline constexpr double task_ns = 20'000;

/// With enough work, a pass over a matrix has at least this many tasks on any team of threads. So a
/// trace from a few cores shows the critical path that many would have.
inline constexpr size_t tasks_in_pass = 128;

/// The part of a block row of A that one leaf works with. The longer, the less often C is read;
/// but it is used again for each block of C, so it should not outgrow the first-level cache.
inline constexpr size_t row_segment_bytes = 32 * kib;

/// Large blocks outgrow it at once, and C would be read for every product. So a segment has this
/// many, as long as it is no larger than the tile of B.
inline constexpr size_t fewest_terms = 8;

/// The part of B that one row segment meets. The next rows find it in the second-level cache.
inline constexpr size_t b_tile_bytes = 256 * kib;

/// The rows of A in a leaf, over which loading the tile of B is spread.
inline constexpr size_t a_tile_bytes = 1024 * kib;

/// The fewest bytes in a row of B's tile. Else finding it costs more than the cache saves.
inline constexpr size_t b_row_bytes = 20 * kib;
/// The fewest blocks in such a row.
inline constexpr size_t narrowest_tile = 128;

/// Smaller blocks cost little even from outside the cache.
inline constexpr size_t streamed_block_bytes = kib;
/// Their tile of B is kept in the cache only as far as a batch keeps this number of products.
inline constexpr size_t streamed_batch = 12;

/// Leaves are widened until visiting them takes no more than this share of the products' time.
inline constexpr double leaf_overhead_share = 0.125;

/// C is cut into this many parts if the work allows, whatever the threads, so that bits agree.
inline constexpr size_t sparse_lanes = 128;

/// So much of the next block in a row of B, and of C, is prefetched. The processor follows on from
/// there, while a longer burst of requests would stall it.
inline constexpr size_t prefetched_elements = 32;
inline constexpr size_t prefetched_c_elements = 64;

/// In blocks: from this size on, even the pattern of B leaves the cache, and its rows are
/// prefetched.
inline constexpr size_t look_ahead_from = 40'000;
/// In blocks of A: how far ahead, for each step of finding a row.
inline constexpr size_t look_ahead = 4;
inline constexpr size_t prefetched_row_elements = 128;

/// With more blocks of C than this to each product, a search finds them sooner than a sweep.
inline constexpr size_t sweep_from = 6;

/// Rows of 1 x 1 blocks that are at most this long on average need no tiles.
inline constexpr size_t short_row = 128;

/// Products that are shuffled together in the random order. Their list takes 16 MiB.
inline constexpr size_t shuffled_products = 512 * kib;

// Filtered products

/// The rows of elements in a panel, roughly. It reads each block of B once for all of them, so the
/// more the better, until the large blocks of its part of A outgrow the second-level cache.
inline constexpr size_t panel_rows = 256;

/// For the threads, panels are made smaller until there are this many, or two for each thread.
inline constexpr size_t fewest_panels = 96;

/// Where some blocks are below the first size, neighbours are joined up to the second. Finding a
/// pair of blocks costs more than multiplying those of a hydrogen atom.
inline constexpr size_t tiny_block = 4;
inline constexpr size_t joined_block = 8;

/// The blocks of a row of B that are prefetched from its index, the largest first.
inline constexpr size_t prefetched_partners = 16;

/// The rows that a task makes stay in the second-level cache until they are copied into place.
inline constexpr size_t row_buffer_elements = 24 * kib;

/// For the error bound, a row of B is followed 4 times as far as its products go. More visits give
/// a tighter bound, which lets more be skipped.
inline constexpr size_t visits_per_product = 4;

/// A row is sorted by counting unless its norms span more bins than this for each block: clearing
/// the counts would then cost more than comparing.
inline constexpr size_t counted_bins_per_block = 16;

/// The rows from which the cost of a product is estimated.
inline constexpr size_t sampled_rows = 16;
/// The most rows from one of those to the next.
inline constexpr size_t widest_sample_stride = 64;

/// Before that estimate, a block of A is guessed to meet this many of B.
inline constexpr double usual_partners = 20;

/// C gets this much more room than the estimate, since outgrowing it costs a copy.
inline constexpr double forecast_margin = 1.2;

/// The cost of the error bound, in block products for each block of A.
inline constexpr double bound_products = 4;
/// Likewise, that of measuring what is skipped.
inline constexpr double measuring_products = 20;

/// Row by row, B comes from memory each time. With this share of the products left, tiles win.
inline constexpr double exact_from_share = 0.7;

// Ordering

/// The rows from which the typical bond is taken, roughly.
inline constexpr size_t bond_sample_rows = 512;
/// The fewest block rows that they come from.
inline constexpr size_t bond_sample_blocks = 64;

/// Most of a solver's products make only the upper triangle. So in balancing the ranks, an element
/// of H in that triangle has this much extra weight.
inline constexpr size_t upper_triangle_weight = 6;

// Solvers

/// A part of a system that is coupled to nothing else is one block, up to this size.
inline constexpr size_t lone_molecule_rows = 64;

/// Bonds join rows into cores of up to `largest_core`. A group of up to `largest_leftover` rows is
/// too small for the kernels, and joins a core if that stays within `largest_molecule`. The core's
/// size was fitted to liquid water, whose molecule has 6 to 8 functions in a minimal basis. Other
/// systems may be quicker with other values; the error stays within its bound with any.
inline constexpr size_t largest_core = 8;
inline constexpr size_t largest_leftover = 4;
inline constexpr size_t largest_molecule = 20;

/// Iterates that fill up move to blocks of half this size or more, which run at the full rate even
/// from memory.
inline constexpr size_t largest_coarse_block = 64;

/// Up to this share of a matrix's norm, its change since the last solve is transformed in its
/// place.
inline constexpr double small_change = 0.05;

/// The blocks and their order are chosen anew once H and S take this much more room in them.
inline constexpr double worn_layout = 1.25;

// Diagonalisation

/// The tiles of a dense product, for the threads. Each packs its operands anew, which costs a small
/// one a tenth of its time.
inline constexpr double dense_tiles = 24;
inline constexpr size_t least_dense_tile = 256;
inline constexpr size_t largest_dense_tile = 960;
/// A result that is no wider is not packed, and so may have tiles this small.
inline constexpr size_t thin_dense_tile = 144;
/// BLIS packs a left factor of floats slowly, so their tiles are this many times as wide.
inline constexpr size_t single_tile_width = 4;

/// Of the rows and the columns of every microkernel.
inline constexpr size_t dense_tile_multiple = 48;

/// The columns in one task of a symmetric matrix times a vector.
inline constexpr size_t strip_columns = 128;

/// In rows: up to this size, a triangle is solved with faster by plain substitution than by BLIS.
inline constexpr size_t substituted_rows = 48;
/// BLIS solves with triangles of up to this many rows. Larger ones are halved, since its products
/// are faster.
inline constexpr size_t solved_rows = 128;

/// With up to this many rows or columns, a product in single precision does not pay for packing.
inline constexpr size_t thin_product = 48;

/// Panels of reflectors. The work within them is slow, so wide ones pay only in large matrices, and
/// not in the reduction to tridiagonal form.
inline constexpr int narrow_panel = 32;
inline constexpr size_t wide_panel = 128;
inline constexpr size_t wide_panels_from = 900;

/// The side of ScaLAPACK's blocks, which is also the width of its panels.
inline constexpr size_t grid_block = 64;

/// In a row of H with more elements than this, only those above the tolerance count for its cost.
inline constexpr double weighty_row_elements = 100;

// Sparse factors

/// From this size in every dimension, four real products by BLIS beat our unpacked tiles.
inline constexpr size_t planar_by_blis_from = 192;
/// The depth that those tiles take at a time, so that a strip of A stays in the first-level cache.
inline constexpr size_t planar_depth = 96;

/// In columns: a subtree of up to this size is one supernode.
inline constexpr size_t relaxed_subtree = 12;
/// A larger supernode takes in the next column while its zeros stay below this share of it.
inline constexpr double relaxed_zeros = 0.15;

/// The tasks that the elimination tree is cut into, roughly.
inline constexpr double tree_tasks = 256;

/// The rows below a front's columns are cut into strips of at least this many, for the threads.
inline constexpr size_t front_strip = 96;
inline constexpr size_t most_front_strips = 8;
/// One thread factors the square of a supernode's own columns, so a wider one becomes a chain.
inline constexpr size_t widest_supernode = 256;

/// The poles that a rank may work on at once. With more, the tree of each has work enough.
inline constexpr size_t poles_at_once = 8;

/// Nested dissection is shared among the threads for so many levels, in pieces of at least so many
/// nodes. Graphs with more neighbours than this have several rows to an atom, which METIS joins
/// only if it gets the whole.
inline constexpr size_t dissected_levels = 6;
inline constexpr size_t dissected_from = 5000;
inline constexpr size_t dissected_degree = 30;

// Memory

/// Smaller arrays come from malloc, which is quick to reuse them by itself.
inline constexpr size_t pooled_from = 256 * kib;

/// For each thread: a smaller result drops its blocks by copying the rest, which threads can share.
inline constexpr size_t closed_up_from = 48 * mib;

// Our own tiles

/// They do not pack their operands, so larger blocks go to BLIS.
inline constexpr size_t tiles_up_to = 128;

/// The blocks of A and B that all tiles of C go through before the next are taken.
inline constexpr size_t term_group_bytes = 16 * kib;

// LIBXSMM

/// With no more shapes, their code is generated however small the product, which is likely to be
/// one of many.
inline constexpr double few_shapes = 125;

/// A shape's code takes some pages, and a BLIS kernel's table of tiles about a kilobyte.
inline constexpr size_t most_generated_shapes = 4096;
inline constexpr size_t most_kept_shapes = 150'000;

/// Up to this size in every dimension, its code is faster than any route of BLIS.
inline constexpr size_t xsmm_faster_up_to = 128;

inline constexpr size_t xsmm_up_to = 256;

/// With AVX2, our tiles take the batches whose height is no multiple of four, from this total
/// depth.
inline constexpr size_t tiled_from_depth = 16;

// BLIS routes

/// From this size in every dimension, AVX-512 on packed panels beats AVX2 on the blocks in place.
inline constexpr size_t blis_packed_from = 16;

/// Beyond this size in every dimension, bli_dgemm's own AVX2 loops are the faster.
inline constexpr size_t blis_sup_up_to = 80;

/// Up to this size a block stays in the second-level cache, so BLIS's own blocking adds nothing.
inline constexpr size_t blis_direct_up_to = 256;

/// Up to this size, the blocks of a batch are copied together for one call.
inline constexpr size_t blis_joined_up_to = 5;

/// From this depth, an odd last row is worth copying for the dot-product kernels.
inline constexpr size_t blis_dot_row_from = 7;

/// The depth of the panels in which BLIS works through a large product.
inline constexpr size_t dense_panel = 256;

} // namespace peano::tuning
