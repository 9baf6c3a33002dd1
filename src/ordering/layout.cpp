#include "ordering/layout.hpp"

#include "base/log.hpp"
#include "base/tuning.hpp"
#include "matrix/assemble.hpp"
#include "matrix/blocking.hpp"
#include "ordering/ordering.hpp"

#include <cmath>
#include <set>

namespace peano::ordering {
namespace {

/// `units` as they come, in blocks of up to `most` rows. That suits a chain.
Grouping slices(const Coupling& graph, std::span<const Index> units, size_t most) {
    Grouping grouping;
    for (size_t begin = 0, end = 0; begin < units.size(); begin = end) {
        size_t rows = graph.units().size(units[end++]);
        while (end < units.size() && rows + graph.units().size(units[end]) <= most) {
            rows += graph.units().size(units[end++]);
        }
        grouping.add(units.subspan(begin, end - begin));
    }
    return grouping;
}

/// The estimated time of one iteration, from how many blocks are within reach of a few of them.
double iteration_ns(const Coupling& graph, const Grouping& blocks, double call_ns) {
    constexpr size_t samples = 5;
    constexpr size_t largest_ball = 3000;
    const std::vector<Index> block_of = blocks.owners(graph.units().blocks());
    std::vector<size_t> sizes(blocks.groups());
    for (size_t block = 0; block < sizes.size(); ++block) {
        sizes[block] = graph.rows_in(blocks.group(block));
    }
    const double kinds = real(std::set(sizes.begin(), sizes.end()).size());
    const double rows = real(graph.rows_in(blocks.units));
    double row_ns = 0;
    for (size_t sample = 0; sample < samples; ++sample) {
        const size_t centre =
            block_of[blocks.units[(2 * sample + 1) * blocks.units.size() / (2 * samples)]];
        std::set<Index> reached;
        double width = 0;
        for (const Index unit : graph.ball(blocks.group(centre), largest_ball)) {
            width += reached.insert(block_of[unit]).second ? real(sizes[block_of[unit]]) : 0;
        }
        const double count = real(reached.size());
        const double size = real(sizes[centre]);
        // Symmetry and screening leave about a quarter of the products, but all are looked at.
        const double product_ns =
            matrix::block_product_ns(width / count, width / count, size, call_ns + kinds);
        row_ns += count * count * (product_ns / 4 + tuning::product_ns) / size +
                  4 * width * tuning::element_ns;
    }
    return rows * row_ns / samples +
           std::pow(kinds, 3) * tuning::kernel_making_ns / tuning::usual_iterations;
}

Grouping cheapest_blocks(const Coupling& graph, std::span<const Index> units, double call_ns) {
    // The smallest clusters are about atoms or small molecules.
    std::vector<Grouping> candidates = clusters(graph, units, std::array<size_t, 3>{8, 16, 32});
    for (const size_t size : {16U, 24U, 32U}) {
        candidates.push_back(grown_blocks(graph, candidates.front(), size));
        candidates.push_back(slices(graph, units, size));
    }
    std::vector<double> costs;
    costs.reserve(candidates.size());
    for (const Grouping& candidate : candidates) {
        costs.push_back(iteration_ns(graph, candidate, call_ns));
        logger().debug("{} blocks would take about {:.2g} ms a step", candidate.groups(),
                       costs.back() * 1e-6);
    }
    return candidates[static_cast<size_t>(std::ranges::min_element(costs) - costs.begin())];
}

} // namespace

SparseMatrix Layout::enter(Context& context, const SparseMatrix& a) const {
    return permuted(context, a, order, matrix::Partition(blocks));
}

SparseMatrix Layout::leave(Context& context, const SparseMatrix& a,
                           const matrix::Partition& users_blocks) const {
    std::vector<size_t> back(order.size());
    for (size_t row = 0; row < order.size(); ++row) {
        back[order[row]] = row;
    }
    return permuted(context, a, back, users_blocks);
}

Layout choose_layout(Context& context, std::span<const SparseMatrix> matrices,
                     const SolverOptions& options) {
    const SparseMatrix& first = matrices.front();
    const Coupling graph(matrices,
                         options.keep_blocks ? first.rows
                                             : matrix::Partition::uniform(first.rows.length(), 1),
                         -std::log(std::clamp(options.tolerance / 10, 1e-15, 1e-3)));
    Layout layout;
    const auto add_block = [&](std::span<const Index> units) {
        for (const Index unit : units) {
            for (size_t row = graph.units().start(unit); row < graph.units().start(unit + 1);
                 ++row) {
                layout.order.push_back(row);
            }
        }
        layout.blocks.push_back(graph.rows_in(units));
    };
    const Grouping parts = components(graph);
    std::vector<Index> swept;
    for (size_t part = 0; part < parts.groups(); ++part) {
        if (graph.rows_in(parts.group(part)) <= tuning::lone_molecule_rows) {
            add_block(parts.group(part));
        } else {
            std::ranges::copy(sweep_order(graph, parts.group(part)), std::back_inserter(swept));
        }
    }
    const Grouping blocks =
        swept.empty() ? Grouping{} : cheapest_blocks(graph, swept, context.call_ns);
    for (size_t block = 0; block < blocks.groups(); ++block) {
        add_block(blocks.group(block));
    }
    logger().info("Reordered into {} of {:.3g} rows on average",
                  count_of(layout.blocks.size(), "block"),
                  real(first.rows.length()) / real(std::max<size_t>(1, layout.blocks.size())));
    return layout;
}

} // namespace peano::ordering
