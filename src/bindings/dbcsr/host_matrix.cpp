#include "bindings/dbcsr/host_matrix.hpp"

#include "bindings/dbcsr/summary.hpp"
#include "peano/algebra.hpp"
#include "peano/error.hpp"

#include <algorithm>
#include <list>
#include <numeric>

#include <dlfcn.h>

namespace peano::dbcsr {
namespace {

using Views = std::vector<BlockView>;

std::size_t openmp_threads() {
    void* const ask = dlsym(RTLD_DEFAULT, "omp_get_max_threads");
    return ask != nullptr ? static_cast<std::size_t>(reinterpret_cast<int (*)()>(ask)()) : 1;
}

Views views_of(const HostMatrix& a) {
    Views views(static_cast<std::size_t>(a.count(a.handle)));
    if (a.list(a.handle, views.data()) == 0) {
        throw InputError("DBCSR stores a block transposed");
    }
    return views;
}

/// Which of our blocks a matrix with a symmetry takes. Of a block and its mirror image, DBCSR's
/// product makes the one above the diagonal on the white squares of a chessboard, and else the
/// other. That matters if the product is not symmetric after all.
enum class Half { chessboard, upper };

bool is_taken(const HostMatrix& to, Half half, std::size_t row, std::size_t col) {
    return to.mirror == 0 || (half == Half::upper || (row + col) % 2 == 0) == (row <= col);
}

/// Sends each rank the blocks that DBCSR keeps there.
void deal(const Runtime& runtime, const Matrix& a, const HostMatrix& to, Half half,
          const std::function<void(const Views&)>& take) {
    const Stopwatch stopwatch(tally().passing_seconds);
    const auto rank_of = [&](std::size_t row, std::size_t col) {
        if (!is_taken(to, half, row, col)) {
            return -1;
        }
        if (to.mirror != 0 && row > col) {
            std::swap(row, col);
        }
        return to.ranks == 1 ? 0
                             : to.rank_of(to.handle, static_cast<int>(row), static_cast<int>(col));
    };
    to_block_views(runtime, a, rank_of, take);
}

/// Each of the host's blocks gets the values of ours in its place, or else zeros.
void fill(const HostMatrix& to, Half half, const Views& ours) {
    const auto place = [](const BlockView& view) { return std::pair(view.row, view.col); };
    auto next = ours.begin();
    for (const BlockView& block : views_of(to)) {
        const bool is_mirrored = !is_taken(to, half, block.row, block.col);
        const auto wanted = is_mirrored ? std::pair(block.col, block.row) : place(block);
        const auto found = next != ours.end() && place(*next) == wanted
                               ? next
                               : std::ranges::lower_bound(ours, wanted, {}, place);
        const int height = to.row_sizes[block.row];
        const int width = to.col_sizes[block.col];
        if (found == ours.end() || place(*found) != wanted) {
            std::fill_n(block.values, height * width, 0.0);
        } else if (!is_mirrored) {
            std::copy_n(found->values, height * width, block.values);
            next = found + 1;
        } else {
            for (int at = 0; at < height * width; ++at) {
                block.values[at] = to.mirror * found->values[at % height * width + at / height];
            }
        }
    }
}

void overwrite_half(const Runtime& runtime, const Matrix& a, const HostMatrix& to, Half half) {
    deal(runtime, a, to, half, [&](const Views& ours) { fill(to, half, ours); });
}

Matrix read_with(const Runtime& runtime, const HostMatrix& a, bool upper_only, int mirror) {
    const Stopwatch stopwatch(tally().passing_seconds);
    Views views;
    as_library_call(runtime, [&] { views = views_of(a); });
    if (upper_only && a.mirror == 0) {
        std::erase_if(views, [](const BlockView& view) { return view.row > view.col; });
    }
    return from_block_views(runtime, a.rows(), a.cols(), views, mirror);
}

} // namespace

// MPI gives the handle of a freed communicator to the next one, so handles cannot be compared.
const Runtime& runtime_for(const HostMatrix& a) {
    // Freed memory that we keep is lost to the host.
    constexpr std::size_t kept_bytes = std::size_t{512} << 20;
    static const RuntimeOptions options{.threads = openmp_threads(), .kept_bytes = kept_bytes};
    if (a.ranks == 1) {
        static const Runtime alone(options);
        return alone;
    }
    static std::list<Runtime> spread;
    const auto known = std::ranges::find_if(
        spread, [&](const Runtime& runtime) { return runs_on_fortran_comm(runtime, a.comm); });
    return known != spread.end() ? *known
                                 : spread.emplace_back(runtime_on_fortran_comm(a.comm, options));
}

Matrix read(const Runtime& runtime, const HostMatrix& a) {
    return read_with(runtime, a, false, a.mirror);
}

Matrix read_symmetric(const Runtime& runtime, const HostMatrix& a) {
    return read_with(runtime, a, true, 1);
}

void write(const Runtime& runtime, const Matrix& a, const HostMatrix& to, double least_norm) {
    deal(runtime, a, to, Half::chessboard, [&](const Views& ours) {
        std::vector<int> rows;
        std::vector<int> cols;
        for (const auto& [row, col, values] : ours) {
            const int size = least_norm > 0 ? to.row_sizes[row] * to.col_sizes[col] : 0;
            if (std::inner_product(values, values + size, values, 0.0) >= least_norm * least_norm) {
                const bool swaps = to.mirror != 0 && row > col;
                rows.push_back(static_cast<int>(swaps ? col : row) + 1);
                cols.push_back(static_cast<int>(swaps ? row : col) + 1);
            }
        }
        to.reserve(to.handle, static_cast<int>(rows.size()), rows.data(), cols.data());
        fill(to, Half::chessboard, ours);
    });
}

void overwrite(const Runtime& runtime, const Matrix& a, const HostMatrix& to) {
    overwrite_half(runtime, a, to, Half::chessboard);
}

void overwrite_from_clusters(const Runtime& runtime, const HostMatrix& from, const HostMatrix& to) {
    Matrix a = read_with(runtime, from, true, from.mirror);
    {
        const Stopwatch stopwatch(tally().passing_seconds);
        std::vector<std::size_t> order(a.rows());
        std::iota(order.begin(), order.end(), 0);
        a = permute(runtime, a, order, to.rows());
    }
    overwrite_half(runtime, a, to, Half::upper);
}

} // namespace peano::dbcsr
