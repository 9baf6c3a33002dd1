#include "linalg/dealt_set.hpp"

namespace peano::linalg {

DealtSet::DealtSet(std::span<const Member> members)
    : set(members), context(set[0].h->context()), ranks(ranks_of(set)),
      room_(ranks.several() ? set.size() : 1) {
    for (size_t at = 0; at < set.size(); ++at) {
        auto& [h, s] = room_[at % room_.size()];
        const size_t rank = at % ranks.size();
        whole.push_back({&gathered(*set[at].h, rank, h),
                         set[at].s != nullptr ? &gathered(*set[at].s, rank, s) : nullptr});
    }
}

void DealtSet::for_own(double ns, const std::function<void(size_t)>& body) const {
    const size_t all = ranks.size();
    context.deal((set.size() + all - 1 - ranks.rank()) / all,
                 ns / to_double(std::min(all, set.size())),
                 [&](size_t turn) { body(turn * all + ranks.rank()); });
}

// Each list travels after its length.
void DealtSet::share(std::vector<std::vector<double>>& lists) const {
    std::vector<double> own;
    for (size_t at = ranks.rank(); at < set.size(); at += ranks.size()) {
        own.push_back(to_double(lists[at].size()));
        own.insert(own.end(), lists[at].begin(), lists[at].end());
    }
    const matrix::Mail<double> all = ranks.from_each(std::move(own));
    for (size_t rank = 0; rank < all.size(); ++rank) {
        const double* next = all[rank].data();
        for (size_t at = rank; at < set.size(); at += all.size()) {
            lists[at].assign(next + 1, next + 1 + static_cast<size_t>(*next));
            next += 1 + lists[at].size();
        }
    }
}

std::vector<std::vector<Output>> DealtSet::hand_out(std::vector<std::vector<SparseMatrix>> made,
                                                    size_t count) const {
    std::vector<std::vector<Output>> all(set.size());
    for (size_t at = 0; at < set.size(); ++at) {
        const matrix::Partition& blocks = set[at].h->matrix().rows;
        for (size_t k = 0; k < count; ++k) {
            all[at].push_back(handed_out(
                context, made[at].empty() ? std::nullopt : std::optional(std::move(made[at][k])),
                blocks, blocks));
        }
    }
    return all;
}

} // namespace peano::linalg
