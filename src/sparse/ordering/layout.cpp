#include "sparse/ordering/layout.hpp"

#include "core/base/log.hpp"
#include "core/base/text.hpp"
#include "core/base/tuning.hpp"
#include "sparse/matrix/permute.hpp"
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

/// Two guesses at the work on each molecule's rows, from one row of H: for the products, and for
/// all else. Most products make only the upper triangle, of which the early rows have more.
Work work_of(Context& context, const SparseMatrix& h, const Layout& layout) {
    const std::vector<size_t> places = inverse_of(layout.order);
    const std::vector<Index> owners = h.rows.owners();
    Work work(2, std::vector<double>(layout.fine.blocks()));
    for (size_t molecule = 0; molecule < layout.fine.blocks(); ++molecule) {
        const size_t first = layout.fine.start(molecule);
        const size_t i = owners[layout.order[first]];
        if (h.rows.holds(i)) {
            double all = 1;
            double upper = 1;
            h.for_each_in_row(i, layout.order[first] - h.rows.start(i), [&](size_t col, Complex) {
                all += 1;
                upper += places[col] >= first ? 1 : 0;
            });
            work[1][molecule] = to_double(layout.fine.size(molecule)) * all;
            work[0][molecule] = work[1][molecule] * (all + tuning::upper_triangle_weight * upper);
        }
    }
    for (std::vector<double>& kind : work) {
        context.ranks().merge(kind);
    }
    return work;
}

/// Coarse blocks are not split between ranks, so no row changes its rank when the iterates fill up.
void spread(Context& context, const SparseMatrix& h, const Graph& molecules,
            const std::vector<std::vector<Index>>& coarse_blocks, Layout& layout) {
    const Work molecule_work = work_of(context, h, layout);
    Grouping grouping{std::vector<Index>(molecules.size()), coarse_blocks};
    Work work(molecule_work.size(), std::vector<double>(coarse_blocks.size()));
    std::vector<Index> holders; // by molecule, in the new order; at first its coarse block
    for (Index coarse = 0; coarse < coarse_blocks.size(); ++coarse) {
        for (const Index molecule : coarse_blocks[coarse]) {
            grouping.group_of[molecule] = coarse;
            for (size_t kind = 0; kind < work.size(); ++kind) {
                work[kind][coarse] += molecule_work[kind][holders.size()];
            }
            holders.push_back(coarse);
        }
    }
    matrix::Ranks& ranks = context.ranks();
    const std::vector<Index> shares = share_out(
        ranks, ranks.leads() ? couple_groups(context, molecules, grouping) : Graph(), work);
    for (Index& holder : holders) {
        holder = shares[holder];
    }
    layout.fine = layout.fine.held_by(std::move(holders), ranks.rank());
    layout.coarse = layout.coarse.held_by(shares, ranks.rank());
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
                     bool keep_blocks) {
    const auto [molecules, neighbours] =
        choose_fine_blocks(context, couple_rows(context, h, s), keep_blocks ? h.rows : Partition());
    std::vector<size_t> weights;
    weights.reserve(molecules.members.size());
    for (const std::vector<Index>& members : molecules.members) {
        weights.push_back(members.size());
    }
    std::vector<size_t> order;
    std::vector<size_t> sizes;
    std::vector<size_t> coarse_sizes;
    const auto coarse_blocks = bisect(neighbours, weights, tuning::largest_coarse_block);
    for (const std::vector<Index>& coarse : coarse_blocks) {
        const size_t first = order.size();
        for (const Index molecule : coarse) {
            std::ranges::copy(molecules.members[molecule], std::back_inserter(order));
            sizes.push_back(weights[molecule]);
        }
        coarse_sizes.push_back(order.size() - first);
    }
    Layout layout{std::move(order), Partition(sizes), Partition(coarse_sizes)};
    if (h.rows.spread()) {
        spread(context, h, neighbours, coarse_blocks, layout);
    }
    if (!sizes.empty()) {
        const std::vector<size_t>& kinds = layout.fine.kinds();
        logger().info("Reordered into {} of {}{} rows", count_of(sizes.size(), "block"),
                      kinds.size() == 1 ? "" : fmt::format("{} to ", kinds.front()), kinds.back());
    }
    return layout;
}

} // namespace peano::ordering
