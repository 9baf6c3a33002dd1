#include "sparse/ordering/layout.hpp"

#include "core/base/log.hpp"
#include "core/base/text.hpp"
#include "core/base/tuning.hpp"
#include "sparse/matrix/permute.hpp"
#include "sparse/matrix/shipping.hpp"
#include "sparse/ordering/atoms.hpp"
#include "sparse/ordering/bisection.hpp"
#include "sparse/ordering/molecules.hpp"
#include "sparse/ordering/sharing.hpp"

#include <cmath>

namespace peano::ordering {

using matrix::Partition;

namespace {

/// With this share of the rows bonded to another group, the groups are not molecules.
constexpr double network_from = 0.1;

/// Atoms must be estimated to be this much faster. The iterates reach further than the links, and
/// large blocks waste less there; each stored block also has a cost of its own.
constexpr double atoms_gain = 2.5;

std::vector<size_t> inverse_of(const std::vector<size_t>& order) {
    std::vector<size_t> places(order.size());
    for (size_t row = 0; row < order.size(); ++row) {
        places[order[row]] = row;
    }
    return places;
}

/// The share of the rows that have a bond to another group.
double cut_bonds(const Graph& rows, const Grouping& groups) {
    size_t cut = 0;
    for (size_t row = 0; row < rows.size(); ++row) {
        const auto is_cut = [&](Link link) {
            return link.strength >= least_bond && groups.group_of[link.to] != groups.group_of[row];
        };
        cut += std::ranges::any_of(rows[row], is_cut) ? 1U : 0U;
    }
    return to_double(cut) / to_double(std::max<size_t>(1, rows.size()));
}

/// Fine blocks, with the links between them.
struct Blocks {
    Grouping groups;
    Graph neighbours;

    Blocks(Context& context, const Graph& rows, Grouping grouping)
        : groups(std::move(grouping)), neighbours(couple_groups(context, rows, groups)) {}

    /// Of squaring a matrix that has a block for each link.
    [[nodiscard]] double product_ns() const {
        double ns = 0;
        for (size_t k = 0; k < neighbours.size(); ++k) {
            const double depth = to_double(groups.members[k].size());
            double width = depth;
            for (const Link link : neighbours[k]) {
                width += to_double(groups.members[link.to].size());
            }
            ns += machine::product_ns * std::pow(to_double(neighbours[k].size() + 1), 2) +
                  machine::fine_flop_ns * 2 * depth * width * width;
        }
        return ns;
    }
};

/// Molecules if there are any. Where bonds run on, pieces of that size hold many zeros, and single
/// atoms may be cheaper for all their number.
Blocks choose_fine_blocks(Context& context, const Graph& rows, const Partition& whole) {
    Blocks molecules(context, rows, find_molecules(context, rows, whole));
    if (whole.largest() > atom_rows || cut_bonds(rows, molecules.groups) < network_from) {
        return molecules;
    }
    Blocks atoms(context, rows, find_atoms(context, rows, whole));
    return atoms_gain * atoms.product_ns() < molecules.product_ns() ? std::move(atoms)
                                                                    : std::move(molecules);
}

/// Two guesses at the work on each coarse block's rows, from one row of H in each molecule: for the
/// products, and for all else. Most products make only the upper triangle, of which the early rows
/// have more. The sums are of whole numbers, so that their order does not matter.
Work work_of(Context& context, const SparseMatrix& h, const Layout& layout) {
    const std::vector<size_t> places = inverse_of(layout.order);
    std::vector<size_t> sums(2 * layout.coarse.blocks());
    for (size_t held = 0; held < h.rows.held(); ++held) {
        const size_t i = h.rows.held_block(held);
        for (size_t within = 0; within < h.rows.size(i); ++within) {
            const size_t first = places[h.rows.start(i) + within];
            const size_t molecule = layout.fine.owner(first);
            if (layout.fine.start(molecule) != first) {
                continue;
            }
            size_t all = 1;
            size_t upper = 1;
            h.for_each_in_row(i, within, [&](size_t col, Complex) {
                all += 1;
                upper += places[col] >= first ? 1U : 0U;
            });
            size_t* const sum = &sums[2 * layout.coarse.owner(first)];
            sum[0] +=
                layout.fine.size(molecule) * all * (all + tuning::upper_triangle_weight * upper);
            sum[1] += layout.fine.size(molecule) * all;
        }
    }
    context.ranks().add_up(sums);
    Work work(2);
    for (size_t at = 0; at < sums.size(); ++at) {
        work[at % 2].push_back(to_double(sums[at]));
    }
    return work;
}

/// Coarse blocks are not split between ranks, so no row changes its rank when the iterates fill up.
void spread(const matrix::Ranks& ranks, std::vector<Index> shares, Layout& layout) {
    std::vector<Index> holders(layout.fine.blocks());
    for (size_t molecule = 0, coarse = 0; molecule < holders.size(); ++molecule) {
        coarse += layout.fine.start(molecule) == layout.coarse.start(coarse + 1) ? 1U : 0U;
        holders[molecule] = shares[coarse];
    }
    layout.fine = layout.fine.held_by(std::move(holders), ranks.rank());
    layout.coarse = layout.coarse.held_by(std::move(shares), ranks.rank());
}

Layout by_couplings(Context& context, const SparseMatrix& h, const SparseMatrix* s,
                    const Partition& whole) {
    const auto [molecules, neighbours] =
        choose_fine_blocks(context, couple_rows(context, h, s), whole);
    std::vector<size_t> weights;
    weights.reserve(molecules.members.size());
    for (const std::vector<Index>& members : molecules.members) {
        weights.push_back(members.size());
    }
    std::vector<size_t> order;
    std::vector<size_t> sizes;
    std::vector<size_t> coarse_sizes;
    Grouping coarse{std::vector<Index>(weights.size()),
                    bisect(context, neighbours, weights, tuning::largest_coarse_block)};
    for (const std::vector<Index>& members : coarse.members) {
        const size_t first = order.size();
        for (const Index molecule : members) {
            std::ranges::copy(molecules.members[molecule], std::back_inserter(order));
            sizes.push_back(weights[molecule]);
            coarse.group_of[molecule] = static_cast<Index>(coarse_sizes.size());
        }
        coarse_sizes.push_back(order.size() - first);
    }
    Layout layout{std::move(order), Partition(sizes), Partition(coarse_sizes)};
    if (matrix::Ranks& ranks = context.ranks(); h.rows.spread()) {
        const Work work = work_of(context, h, layout);
        const Graph graph = ranks.leads() ? couple_groups(context, neighbours, coarse) : Graph();
        spread(ranks, share_out(ranks, graph, work), layout);
    }
    return layout;
}

Layout in_stretches(Context& context, const SparseMatrix& h, OrderedBlocks blocks) {
    std::vector<size_t> coarse_sizes;
    for (const size_t size : blocks.sizes) {
        if (coarse_sizes.empty() || coarse_sizes.back() + size > tuning::largest_coarse_block) {
            coarse_sizes.push_back(0);
        }
        coarse_sizes.back() += size;
    }
    Layout layout{std::move(blocks.order), Partition(blocks.sizes), Partition(coarse_sizes)};
    if (const matrix::Ranks& ranks = context.ranks(); h.rows.spread()) {
        spread(ranks, matrix::stretches(work_of(context, h, layout)[0], ranks.size()), layout);
    }
    return layout;
}

} // namespace

SparseMatrix Layout::enter(Context& context, const SparseMatrix& a, bool hermitian) const {
    return permuted(context, a, order, fine, {.to_upper = hermitian});
}

SparseMatrix Layout::leave(Context& context, const SparseMatrix& a, const Partition& users_blocks,
                           double negligible, bool hermitian) const {
    return permuted(context, a, inverse_of(order), users_blocks,
                    {.from_upper = hermitian, .negligible = negligible});
}

Layout choose_layout(Context& context, const SparseMatrix& h, const SparseMatrix* s,
                     bool keep_blocks, const Stops* stops) {
    const Partition whole = keep_blocks ? h.rows : Partition();
    std::optional<OrderedBlocks> sorted;
    if (stops != nullptr) {
        // An overlap that is diagonal says nothing.
        const bool by_s =
            s != nullptr && context.ranks(s->rows).total(s->nonzeros()) > s->rows.length();
        sorted = along_curve(context, by_s ? *s : h, *stops, whole);
    }
    if (stops != nullptr && !sorted) {
        logger().warn("the positions are not used, since rows that they put far apart are the most "
                      "strongly coupled; are they in the order of the rows of H?");
    }
    const char* const how = sorted ? " along the Peano curve" : "";
    Layout layout =
        sorted ? in_stretches(context, h, std::move(*sorted)) : by_couplings(context, h, s, whole);
    if (const std::vector<size_t>& kinds = layout.fine.kinds(); !kinds.empty()) {
        logger().info("Reordered{} into {} of {}{} rows", how,
                      count_of(layout.fine.blocks(), "block"),
                      kinds.size() == 1 ? "" : fmt::format("{} to ", kinds.front()), kinds.back());
    }
    return layout;
}

} // namespace peano::ordering
