// The members of a set, dealt out whole to the ranks in turn, and small ones to the threads too.
// Only this folder includes this file.
#pragma once

#include "linalg/dense_member.hpp"

namespace peano::linalg {

inline matrix::Ranks& ranks_of(std::span<const Member> set) {
    return set[0].h->context().ranks(set[0].h->matrix().rows);
}

class DealtSet : Immovable {
public:
    /// The set must outlive this.
    explicit DealtSet(std::span<const Member> members);

    /// Calls `body(member)` for those of this rank. All members together take `ns`.
    void for_own(double ns, const std::function<void(size_t)>& body) const;

    /// Gives all ranks the list that each member's rank has.
    void share(std::vector<std::vector<double>>& lists) const;

    /// Each member has `count` results, which its rank has `made`.
    [[nodiscard]] std::vector<std::vector<Output>>
    hand_out(std::vector<std::vector<SparseMatrix>> made, size_t count) const;

    /// Frees the copies that stand behind `whole`.
    void drop_copies() { room_.clear(); }

    std::span<const Member> set;
    Context& context;
    matrix::Ranks& ranks;
    std::vector<WholeMember> whole; ///< On each member's rank.

private:
    std::vector<std::array<SparseMatrix, 2>> room_;
};

} // namespace peano::linalg
