#include "linalg/dealt_set.hpp"
#include "linalg/orbitals.hpp"

namespace peano::linalg {

std::vector<size_t> DenseCache::occupied(std::span<const Member> set) const {
    if (occupied_.size() != set.size()) {
        return {};
    }
    bool differs = false;
    for (size_t at = 0; at < set.size(); ++at) {
        differs = differs || (members_[at] && !members_[at]->suits(set[at]));
    }
    return ranks_of(set).any(differs) ? std::vector<size_t>() : occupied_;
}

Expected<Rotated> DenseCache::rotate(std::span<const Member> set, const Rotation& task) {
    constexpr double share_of_diagonalising = 0.3;
    const DealtSet dealt(set);
    std::vector<std::vector<SparseMatrix>> made(set.size());
    // For each member: its figures and then its levels, or else only the outcome.
    std::vector<std::vector<double>> lists(set.size());
    dealt.for_own(share_of_diagonalising * diagonalising_ns(set, 0), [&](size_t at) {
        Expected<Orbitals::Result> result = members_[at]->rotate(dealt.whole[at], task);
        if (!result) {
            lists[at] = {static_cast<double>(result.failure().outcome)};
            return;
        }
        const Rotated::Part& found = result->found;
        lists[at] = {found.energy, found.error, to_double(found.steps)};
        lists[at].insert(lists[at].end(), found.levels.begin(), found.levels.end());
        made[at] = std::move(result->sums);
    });
    dealt.share(lists);
    Rotated rotated;
    for (const std::vector<double>& list : lists) {
        if (list.size() == 1) {
            return rotation_failure(static_cast<Outcome>(list[0]));
        }
        rotated.parts.push_back(
            {{list.begin() + 3, list.end()}, list[0], list[1], static_cast<size_t>(list[2])});
    }
    rotated.sums = dealt.hand_out(std::move(made), task.makes_w ? 2 : 1);
    return rotated;
}

void DenseCache::forget_orbitals() {
    occupied_.clear();
    for (const std::shared_ptr<Orbitals>& member : members_) {
        if (member) {
            member->forget();
        }
    }
}

} // namespace peano::linalg
