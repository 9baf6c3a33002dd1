#include "sparse/multiply/sparse_plan.hpp"

#include "core/base/tuning.hpp"

#include <numeric>

namespace peano::product {
namespace {

/// Keeps positions in the order of leaves below 2^63.
constexpr size_t most_panels = size_t{1} << 21;

/// The row lengths of a pattern on all ranks together. The plan fixes the order of the sums, so it
/// is made from this, and each rank takes the leaves of its rows.
class GlobalPattern : Immovable {
public:
    GlobalPattern(Context& context, const Pattern& part)
        : rows(part.rows), cols(part.cols), ranks_(&context.ranks(rows)), part_(&part),
          starts_(rows.blocks() + 1) {
        for (size_t i = 0; i < rows.blocks(); ++i) {
            if (rows.holds(i)) {
                starts_[i + 1] = part.row(i).size;
                elements_ += part.offsets[part.starts[i + 1]] - part.offsets[part.starts[i]];
            }
        }
        elements_ = ranks_->total(elements_);
        ranks_->add_up(starts_);
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    }

    [[nodiscard]] const Pattern& part() const { return *part_; }
    [[nodiscard]] size_t blocks() const { return starts_[rows.blocks()]; }

    [[nodiscard]] size_t blocks_in_panel(size_t panel, size_t height) const {
        return starts_[std::min(rows.blocks(), (panel + 1) * height)] - starts_[panel * height];
    }

    [[nodiscard]] size_t mean_block_bytes() const {
        return sizeof(double) * std::max<size_t>(1, elements_) / std::max<size_t>(1, blocks());
    }

    /// The columns that `count` neighbouring blocks of a row typically span, or all if most rows
    /// have too few to be worth cutting. This follows the density where the blocks are, as in a
    /// band.
    [[nodiscard]] size_t typical_span(size_t count) const {
        constexpr size_t samples = 63; // odd, so that they have a median
        const size_t all = cols.blocks();
        std::array<size_t, samples> spans{};
        for (size_t sample = 0; sample < samples; ++sample) {
            const size_t block = random_bits(0, sample) % blocks();
            const auto i =
                static_cast<size_t>(std::ranges::upper_bound(starts_, block) - starts_.begin() - 1);
            if (!rows.holds(i)) {
                continue;
            }
            const Range row = part_->row(i);
            if (row.size < count + count / 2 + 1) {
                spans[sample] = all;
                continue;
            }
            const size_t first = row.begin + std::min(block - starts_[i], row.size - count - 1);
            spans[sample] = part_->columns[first + count] - part_->columns[first];
        }
        ranks_->add_up(spans);
        std::ranges::nth_element(spans, spans.begin() + samples / 2);
        return divide_up(all, divide_up(all, spans[samples / 2]));
    }

    const Partition& rows;
    const Partition& cols;

private:
    Ranks* ranks_;
    const Pattern* part_;
    std::vector<size_t> starts_;
    size_t elements_ = 0;
};

using Tiles = std::vector<std::vector<Index>>;

/// For each panel of `height` block rows, the panels of `width` block columns that it reaches.
Tiles tiles_of(Context& context, const Pattern& pattern, size_t height, size_t width) {
    const size_t rows = pattern.rows.blocks();
    const size_t panels = divide_up(pattern.cols.blocks(), width);
    Tiles tiles(divide_up(rows, height));
    matrix::PerWorker<matrix::ColumnSet> sets(context);
    context.for_ranges(
        tiles.size(), to_double(panels == 1 ? rows : pattern.blocks()),
        [&](Range range, size_t worker) {
            matrix::ColumnSet& set = sets.get(worker, panels);
            for (size_t panel = range.begin; panel < range.end(); ++panel) {
                const size_t begin = pattern.starts[panel * height];
                const size_t end = pattern.starts[std::min(rows, (panel + 1) * height)];
                size_t left = matrix::absent / 2; // of the tile that was seen last
                for (size_t block = begin; block < (panels == 1 ? std::min(end, begin + 1) : end);
                     ++block) {
                    if (const size_t column = pattern.columns[block]; column - left >= width) {
                        set.insert(column / width);
                        left = column / width * width;
                    }
                }
                set.drain(tiles[panel]);
            }
        });
    return tiles;
}

/// For each panel, the number of its tiles that some rank has. Each rank counts a share of the
/// panels.
std::vector<size_t> count_tiles(Ranks& ranks, const Tiles& tiles) {
    Mail<std::array<Index, 2>> listed(ranks.size());
    std::vector<size_t> counts(tiles.size());
    for (Index panel = 0; panel < tiles.size(); ++panel) {
        if (!ranks.several()) {
            counts[panel] = tiles[panel].size();
            continue;
        }
        for (const Index tile : tiles[panel]) {
            listed[panel % ranks.size()].push_back({panel, tile});
        }
    }
    std::vector<std::array<Index, 2>> all;
    for (const auto& list : ranks.exchange(std::move(listed))) {
        all.insert(all.end(), list.begin(), list.end());
    }
    std::ranges::sort(all);
    for (size_t at = 0; at < all.size(); ++at) {
        counts[all[at][0]] += at == 0 || all[at] != all[at - 1] ? 1U : 0U;
    }
    ranks.add_up(counts);
    return counts;
}

struct Tiling {
    curve::Extents leaf;
    Tiles a, c;
};

// A row of A is gone through once for each tile of C beside it, and a row of C once for each of A.
Tiling affordable_tiling(Context& context, const GlobalPattern& a, const Symbolic& c,
                         curve::Extents leaf) {
    const GlobalPattern whole_c(context, c.pattern);
    while (true) {
        Tiling tiling{leaf, tiles_of(context, a.part(), leaf.i, leaf.k),
                      tiles_of(context, c.pattern, leaf.i, leaf.j)};
        const std::vector<size_t> in_a = count_tiles(context.ranks(a.rows), tiling.a);
        const std::vector<size_t> in_c = count_tiles(context.ranks(a.rows), tiling.c);
        double for_columns = 0;
        double for_terms = 0;
        for (size_t panel = 0; panel < tiling.a.size(); ++panel) {
            const double terms = to_double(std::max<size_t>(1, in_a[panel]));
            const double columns = to_double(std::max<size_t>(1, in_c[panel]));
            const double for_rows = machine::leaf_row_ns * to_double(leaf.i) / 2;
            for_columns += (columns - 1) *
                           (machine::leaf_block_ns * to_double(a.blocks_in_panel(panel, leaf.i)) +
                            terms * for_rows);
            for_terms += (terms - 1) * (machine::leaf_block_ns *
                                            to_double(whole_c.blocks_in_panel(panel, leaf.i)) +
                                        columns * for_rows);
        }
        if (for_columns + for_terms <= tuning::leaf_overhead_share * product_work(c.counts)) {
            return tiling;
        }
        (for_columns > for_terms ? leaf.j : leaf.k) *= 2;
    }
}

/// How many blocks of a row of A one leaf takes, if it cuts B into rows of `narrowest` blocks.
size_t fitting_terms(const GlobalPattern& a, const GlobalPattern& b, size_t narrowest) {
    const size_t a_bytes = a.mean_block_bytes();
    const size_t b_bytes = b.mean_block_bytes();
    const size_t b_row = std::min(narrowest, divide_up(b.blocks(), b.rows.blocks()));
    // The rows of B must not push one another out of the cache, unless short batches cost more.
    size_t rows_of_b = 2 * tuning::b_tile_bytes / (b_bytes * b_row);
    if (b_bytes < tuning::streamed_block_bytes) {
        rows_of_b = std::max(rows_of_b, tuning::streamed_batch * b.typical_span(narrowest) / b_row);
    }
    return std::max(std::min(rows_of_b, tuning::row_segment_bytes / a_bytes),
                    std::clamp<size_t>(tuning::b_tile_bytes / a_bytes, 2, tuning::fewest_terms));
}

/// The sides of a leaf, in blocks.
curve::Extents choose_leaf_size(const GlobalPattern& a, const GlobalPattern& b,
                                const MultiplyReport& counts, Order order) {
    const size_t rows = a.rows.blocks();
    curve::Extents leaf{rows, a.cols.blocks(), b.cols.blocks()};
    if (order == Order::random) {
        leaf.i = divide_up(rows, divide_up(counts.products, tuning::shuffled_products));
        return leaf;
    }

    const size_t row_length = divide_up(a.blocks(), rows);
    size_t depth = row_length;
    if (order == Order::peano) {
        const size_t b_bytes = b.mean_block_bytes();
        const size_t narrowest =
            std::clamp<size_t>(tuning::b_row_bytes / b_bytes, 2, tuning::narrowest_tile);
        const size_t fitting = fitting_terms(a, b, narrowest);
        leaf.k = a.typical_span(fitting);
        depth = leaf.k == a.cols.blocks() ? row_length : fitting;
        leaf.j = b.typical_span(std::max(narrowest, tuning::b_tile_bytes / (depth * b_bytes)));
    }
    // Small products are cut finer than the cache asks for, so that there is work to share.
    const double parts =
        std::clamp(product_work(counts) / tuning::task_ns, 1.0, to_double(tuning::sparse_lanes));
    const size_t across = std::max<size_t>(1, b.blocks() / b.rows.blocks() / leaf.j);
    const size_t fitting_rows =
        std::max<size_t>(2, tuning::a_tile_bytes / (depth * a.mean_block_bytes()));
    leaf.i = std::min(fitting_rows, divide_up(rows, divide_up(static_cast<size_t>(parts), across)));
    return {std::max(leaf.i, divide_up(rows, most_panels)),
            std::max(leaf.k, divide_up(a.cols.blocks(), most_panels)),
            std::max(leaf.j, divide_up(b.cols.blocks(), most_panels))};
}

Plan<Leaf> plan_leaves(Context& context, const GlobalPattern& a, const Pattern& b,
                       const Symbolic& c, curve::Extents leaf_size) {
    const Tiling tiling = affordable_tiling(context, a, c, leaf_size);
    const curve::Extents leaf = tiling.leaf;
    const curve::Extents whole{a.rows.blocks(), a.cols.blocks(), b.cols.blocks()};
    const curve::Extents panels{divide_up(whole.i, leaf.i), divide_up(whole.k, leaf.k),
                                divide_up(whole.j, leaf.j)};
    const Tiles b_tiles = panels.k == 1 ? Tiles{} : tiles_of(context, b, leaf.k, leaf.j);

    std::vector<std::array<size_t, 4>> leaves; // position, then i, k and j
    for (size_t i = 0; i < panels.i; ++i) {
        for (const size_t k : tiling.a[i]) {
            for (const size_t j : tiling.c[i]) {
                if (b_tiles.empty() || std::ranges::binary_search(b_tiles[k], j)) {
                    leaves.push_back({curve::position_of(panels, i, k, j), i, k, j});
                }
            }
        }
    }
    std::ranges::sort(leaves);

    const auto side = [](size_t panel, size_t size, size_t length) {
        return Range{panel * size, std::min(size, length - panel * size)};
    };
    Plan<Leaf> plan;
    plan.products = c.counts.products;
    for (const auto& [position, i, k, j] : leaves) {
        plan.tasks.push_back(
            {side(i, leaf.i, whole.i), side(k, leaf.k, whole.k), side(j, leaf.j, whole.j)});
        plan.graph.add(i + panels.i * j);
    }
    return plan;
}

} // namespace

double product_work(const MultiplyReport& counts) {
    return machine::product_ns * to_double(counts.products) +
           machine::flop_ns * to_double(counts.flops);
}

Plan<Leaf> plan_product(Context& context, const Pattern& a, const Pattern& b, const Symbolic& c,
                        Order order) {
    if (c.counts.products == 0) {
        return {};
    }
    if (product_work(c.counts) < tuning::task_ns) {
        return {{{{0, a.rows.blocks()}, {0, a.cols.blocks()}, {0, b.cols.blocks()}}},
                runtime::TaskGraph::independent(1),
                c.counts.products};
    }
    const GlobalPattern left(context, a);
    return plan_leaves(context, left, b, c,
                       choose_leaf_size(left, GlobalPattern(context, b), c.counts, order));
}

Plan<Leaf> plan_sparse(Context& context, const Pattern& a, const Pattern& b, const Symbolic& c,
                       curve::Extents leaf_size) {
    return plan_leaves(context, GlobalPattern(context, a), b, c, leaf_size);
}

} // namespace peano::product
