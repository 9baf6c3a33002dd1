#include "multiply/sparse_plan.hpp"

#include "base/tuning.hpp"

namespace peano::product {
namespace {

/// Keeps positions in the order of leaves below 2^63.
constexpr size_t most_panels = size_t{1} << 21;

size_t mean_block_bytes(const Pattern& pattern) {
    return sizeof(double) * std::max<size_t>(1, pattern.elements()) /
           std::max<size_t>(1, pattern.blocks());
}

/// The columns that `count` neighbouring blocks of a row typically span, or all if most rows have
/// too few to be worth cutting. This follows the density where the blocks are, as in a band.
size_t typical_span(const Pattern& pattern, size_t count) {
    constexpr size_t samples = 63;
    const size_t all = pattern.cols.blocks();
    std::array<size_t, samples> spans{};
    for (size_t sample = 0; sample < samples; ++sample) {
        const size_t block = random_bits(0, sample) % pattern.blocks();
        const size_t* next =
            std::upper_bound(pattern.starts.data(), &pattern.starts[pattern.rows.blocks()], block);
        if (next[0] - next[-1] < count + count / 2 + 1) {
            spans[sample] = all;
            continue;
        }
        const size_t first = std::min(block, next[0] - count - 1);
        spans[sample] = pattern.columns[first + count] - pattern.columns[first];
    }
    std::ranges::nth_element(spans, spans.begin() + samples / 2);
    return divide_up(all, divide_up(all, spans[samples / 2]));
}

using Tiles = std::vector<std::vector<Index>>;

/// For each panel of `height` block rows, the panels of `width` block columns that it reaches.
Tiles tiles_of(Context& context, const Pattern& pattern, size_t height, size_t width) {
    const size_t rows = pattern.rows.blocks();
    const size_t panels = divide_up(pattern.cols.blocks(), width);
    Tiles tiles(divide_up(rows, height));
    matrix::PerWorker<matrix::ColumnSet> sets(context);
    context.for_ranges(
        tiles.size(), real(panels == 1 ? rows : pattern.blocks()), [&](Range range, size_t worker) {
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

size_t blocks_in_panel(const Pattern& pattern, size_t panel, size_t height) {
    return pattern.starts[std::min(pattern.rows.blocks(), (panel + 1) * height)] -
           pattern.starts[panel * height];
}

struct Tiling {
    curve::Extents leaf;
    Tiles a, c;
};

// A row of A is gone through once for each tile of C beside it, and a row of C once for each of A.
Tiling affordable_tiling(Context& context, const Pattern& a, const Symbolic& c,
                         curve::Extents leaf) {
    constexpr double per_row_ns = 30;
    constexpr double per_block_ns = 2;
    while (true) {
        Tiling tiling{leaf, tiles_of(context, a, leaf.i, leaf.k),
                      tiles_of(context, c.pattern, leaf.i, leaf.j)};
        double for_columns = 0;
        double for_terms = 0;
        for (size_t panel = 0; panel < tiling.a.size(); ++panel) {
            const double terms = real(std::max<size_t>(1, tiling.a[panel].size()));
            const double columns = real(std::max<size_t>(1, tiling.c[panel].size()));
            const double for_rows = per_row_ns * real(leaf.i) / 2;
            for_columns += (columns - 1) * (per_block_ns * real(blocks_in_panel(a, panel, leaf.i)) +
                                            terms * for_rows);
            for_terms +=
                (terms - 1) * (per_block_ns * real(blocks_in_panel(c.pattern, panel, leaf.i)) +
                               columns * for_rows);
        }
        if (for_columns + for_terms <= product_work(c.counts) / 8) {
            return tiling;
        }
        (for_columns > for_terms ? leaf.j : leaf.k) *= 2;
    }
}

/// How many blocks of a row of A one leaf takes, if it cuts B into rows of `narrowest` blocks.
size_t fitting_terms(const Pattern& a, const Pattern& b, size_t narrowest) {
    const size_t a_bytes = mean_block_bytes(a);
    const size_t b_bytes = mean_block_bytes(b);
    const size_t b_row = std::min(narrowest, divide_up(b.blocks(), b.rows.blocks()));
    // The rows of B must not push one another out of the cache, unless short batches cost more.
    size_t rows_of_b = 2 * tuning::b_tile_bytes / (b_bytes * b_row);
    if (b_bytes < tuning::streamed_block_bytes) {
        rows_of_b =
            std::max(rows_of_b, tuning::streamed_batch * typical_span(b, narrowest) / b_row);
    }
    return std::max(std::min(rows_of_b, tuning::row_segment_bytes / a_bytes),
                    std::clamp<size_t>(tuning::b_tile_bytes / a_bytes, 2, tuning::fewest_terms));
}

/// The sides of a leaf, in blocks.
curve::Extents choose_leaf_size(const Pattern& a, const Pattern& b, const MultiplyReport& counts,
                                Order order) {
    const size_t rows = a.rows.blocks();
    curve::Extents leaf{rows, a.cols.blocks(), b.cols.blocks()};
    if (order == Order::random) {
        leaf.i = divide_up(rows, divide_up(counts.products, tuning::shuffled_products));
        return leaf;
    }

    const size_t row_length = divide_up(a.blocks(), rows);
    size_t depth = row_length;
    if (order == Order::peano) {
        const size_t b_bytes = mean_block_bytes(b);
        const size_t narrowest =
            std::clamp<size_t>(tuning::b_row_bytes / b_bytes, 2, tuning::narrowest_tile);
        const size_t fitting = fitting_terms(a, b, narrowest);
        leaf.k = typical_span(a, fitting);
        depth = leaf.k == a.cols.blocks() ? row_length : fitting;
        leaf.j = typical_span(b, std::max(narrowest, tuning::b_tile_bytes / (depth * b_bytes)));
    }
    // Small products are cut finer than the cache asks for, so that there is work to share.
    const double parts =
        std::clamp(product_work(counts) / tuning::task_ns, 1.0, real(tuning::sparse_lanes));
    const size_t across = std::max<size_t>(1, b.blocks() / b.rows.blocks() / leaf.j);
    const size_t fitting_rows =
        std::max<size_t>(2, tuning::a_tile_bytes / (depth * mean_block_bytes(a)));
    leaf.i = std::min(fitting_rows, divide_up(rows, divide_up(static_cast<size_t>(parts), across)));
    return {std::max(leaf.i, divide_up(rows, most_panels)),
            std::max(leaf.k, divide_up(a.cols.blocks(), most_panels)),
            std::max(leaf.j, divide_up(b.cols.blocks(), most_panels))};
}

} // namespace

double product_work(const MultiplyReport& counts) {
    return tuning::product_ns * real(counts.products) + tuning::flop_ns * real(counts.flops);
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
    return plan_sparse(context, a, b, c, choose_leaf_size(a, b, c.counts, order));
}

Plan<Leaf> plan_sparse(Context& context, const Pattern& a, const Pattern& b, const Symbolic& c,
                       curve::Extents leaf_size) {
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

} // namespace peano::product
