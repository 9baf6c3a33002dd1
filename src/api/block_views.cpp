// For a host that keeps blocks of its own, and deals them out to its ranks in any way.
#include "api/checks.hpp"
#include "api/collective.hpp"
#include "core/base/tuning.hpp"
#include "peano/binding.hpp"
#include "sparse/matrix/algebra.hpp"
#include "sparse/matrix/shipping.hpp"

#include <numeric>

namespace peano {
namespace {

/// The views, and their mirror images, in the order of the blocks that they become.
class SortedViews {
public:
    struct Source {
        matrix::Index column;
        bool is_mirrored;
        const double* values;
    };

    SortedViews(matrix::Context& context, const matrix::Partition& rows,
                const matrix::Partition& cols, const std::vector<BlockView>& views, bool mirrors)
        : starts_(rows.blocks() + 2) {
        const std::vector<size_t> heights = rows.sizes();
        const std::vector<size_t> widths = cols.sizes();
        const auto for_each_source = [&](auto visit) {
            for (const BlockView& view : views) {
                if (view.row >= heights.size() || view.col >= widths.size()) {
                    throw InputError(fmt::format("there is no block ({}, {})", view.row, view.col));
                }
                if (heights[view.row] * widths[view.col] != 0) {
                    const auto i = static_cast<matrix::Index>(rows.block_at(view.row));
                    const auto j = static_cast<matrix::Index>(cols.block_at(view.col));
                    visit(i, Source{j, false, view.values});
                    if (mirrors && i != j) {
                        visit(j, Source{i, true, view.values});
                    }
                }
            }
        };
        for_each_source([&](size_t i, Source) { ++starts_[i + 2]; });
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        sources_ = context.array<Source>(starts_.back());
        for_each_source([&](size_t i, Source source) { sources_[starts_[i + 1]++] = source; });
    }

    [[nodiscard]] size_t size() const { return sources_.size(); }
    [[nodiscard]] std::span<Source> row(size_t i) const {
        return {sources_.data() + starts_[i], starts_[i + 1] - starts_[i]};
    }

    /// Sorts one row, and appends its columns.
    void find_columns(size_t i, std::vector<matrix::Index>& columns) const {
        if (!std::ranges::is_sorted(row(i), {}, &Source::column)) {
            std::ranges::sort(row(i), {}, &Source::column);
        }
        if (std::ranges::adjacent_find(row(i), {}, &Source::column) != row(i).end()) {
            throw InputError("a block is given twice");
        }
        std::ranges::transform(row(i), std::back_inserter(columns), &Source::column);
    }

private:
    std::vector<size_t> starts_;
    memory::Array<Source> sources_;
};

} // namespace

bool runs_on_fortran_comm(const Runtime& runtime, int comm) {
    const distributed::Cluster* const cluster = api::context_of(runtime).ranks().cluster();
    return cluster != nullptr && cluster->has_ranks_of(comm);
}

Matrix from_block_views(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                        const std::vector<BlockView>& blocks, double mirror) {
    return api::collective(runtime, {}, [&] {
        matrix::Context& context = api::context_of(runtime);
        const matrix::Partition down(rows);
        const matrix::Partition across = rows == cols ? down : matrix::Partition(cols);
        if (mirror != 0) {
            api::require_same(down, "the rows of a mirrored matrix", across, "its columns");
        }
        const SortedViews views(context, down, across, blocks, mirror != 0);
        matrix::SparseMatrix a(
            context,
            find_pattern(context, down, across, machine::index_ns * to_double(views.size()),
                         [&](size_t i, size_t, std::vector<matrix::Index>& columns) {
                             views.find_columns(i, columns);
                         }));
        context.for_each(down, a.pass_work(), [&](size_t i) {
            const size_t height = down.size(i);
            double* to = a.block(a.starts[i]);
            for (const auto& [j, is_mirrored, from] : views.row(i)) {
                const size_t width = across.size(j);
                const size_t step = is_mirrored ? width : 1;
                const size_t stride = is_mirrored ? 1 : height;
                const double factor = is_mirrored ? mirror : 1;
                for (size_t col = 0; col < width; ++col) {
                    for (size_t row = 0; row < height; ++row) {
                        *to++ = factor * from[row * step + col * stride];
                    }
                }
            }
        });
        return api::read_in(runtime, std::move(a), {}, "values must be finite");
    });
}

void to_block_views(const Runtime& runtime, const Matrix& a,
                    const std::function<int(size_t, size_t)>& rank_of,
                    const std::function<void(const std::vector<BlockView>&)>& take) {
    api::collective(runtime, {&a}, [&] {
        if (a.is_complex()) {
            throw InputError("the matrix is complex");
        }
        matrix::Context& context = api::context_of(runtime);
        const matrix::SparseMatrix& whole = api::sparse_of(a);
        const auto route = [&](size_t i, size_t block, auto send) {
            const int rank =
                rank_of(whole.rows.place_of(i), whole.cols.place_of(whole.columns[block]));
            if (rank >= static_cast<int>(context.ranks().size())) {
                throw InputError(fmt::format("there is no rank {}", rank));
            }
            if (rank >= 0) {
                send(static_cast<size_t>(rank));
            }
        };
        const bool several = context.ranks().several();
        const matrix::SparseMatrix shipped =
            several ? ship_by(context, whole, whole.rows.unspread(), route)
                    : matrix::SparseMatrix();
        const matrix::SparseMatrix& here = several ? shipped : whole;
        std::vector<BlockView> views;
        views.reserve(here.blocks());
        for (size_t i = 0; i < here.rows.blocks(); ++i) {
            for (size_t block = here.starts[i]; block < here.starts[i + 1]; ++block) {
                const auto keep = [&](size_t /*rank*/) {
                    views.push_back(
                        {static_cast<std::uint32_t>(here.rows.place_of(i)),
                         static_cast<std::uint32_t>(here.cols.place_of(here.columns[block])),
                         here.block(block)});
                };
                several ? keep(0) : route(i, block, keep);
            }
        }
        take(views);
        return true;
    });
}

} // namespace peano
