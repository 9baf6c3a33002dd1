#include "ordering/layout.hpp"

#include "base/log.hpp"
#include "base/text.hpp"
#include "base/tuning.hpp"
#include "matrix/permute.hpp"
#include "ordering/bisection.hpp"
#include "ordering/molecules.hpp"

namespace peano::ordering {

using matrix::Partition;

SparseMatrix Layout::enter(Context& context, const SparseMatrix& a) const {
    return permuted(context, a, order, molecules, {.to_upper = true});
}

SparseMatrix Layout::leave(Context& context, const SparseMatrix& upper,
                           const Partition& users_blocks, double negligible) const {
    std::vector<size_t> back(order.size());
    for (size_t row = 0; row < order.size(); ++row) {
        back[order[row]] = row;
    }
    return permuted(context, upper, back, users_blocks,
                    {.from_upper = true, .negligible = negligible});
}

Layout choose_layout(Context& context, const SparseMatrix& h, const SparseMatrix* s,
                     bool keep_blocks) {
    const Graph rows = couple_rows(context, h, s);
    const Grouping molecules = find_molecules(context, rows, keep_blocks ? h.rows : Partition());
    std::vector<size_t> weights;
    weights.reserve(molecules.members.size());
    for (const std::vector<Index>& members : molecules.members) {
        weights.push_back(members.size());
    }
    std::vector<size_t> order;
    std::vector<size_t> sizes;
    std::vector<size_t> district_sizes;
    for (const std::vector<Index>& district :
         bisect(couple_groups(context, rows, molecules), weights, tuning::largest_district)) {
        const size_t first = order.size();
        for (const Index molecule : district) {
            std::ranges::copy(molecules.members[molecule], std::back_inserter(order));
            sizes.push_back(weights[molecule]);
        }
        district_sizes.push_back(order.size() - first);
    }
    Layout layout{std::move(order), Partition(sizes), Partition(district_sizes)};
    if (!sizes.empty()) {
        const std::vector<size_t>& kinds = layout.molecules.kinds();
        logger().info("Reordered into {} of {}{} rows", count_of(sizes.size(), "block"),
                      kinds.size() == 1 ? "" : fmt::format("{} to ", kinds.front()), kinds.back());
    }
    return layout;
}

} // namespace peano::ordering
