// H c = e S c for each member of a set, by diagonalising dense matrices. The members are dealt out
// whole to the ranks in turn, and small ones to the threads too. All ranks get the numbers.
#pragma once

#include "linalg/input.hpp"

namespace peano::linalg {

/// An estimate on the scale of the sparse products' costs, for keeping this `part` of the vectors.
double diagonalising_ns(std::span<const Member> set, double part);

/// Why diagonalising is not possible, if it is not.
std::optional<std::string> obstacle_to_diagonalising(std::span<const Member> set);

struct DenseMember;

class Eigensystems {
public:
    /// Dependent functions are dropped.
    explicit Eigensystems(std::span<const Member> set);
    ~Eigensystems();

    /// Ascending, and one for each function that is left.
    [[nodiscard]] const std::vector<double>& levels(size_t member) const { return levels_[member]; }

    /// The worst of any S with a diagonal of 1, roughly.
    [[nodiscard]] double condition() const { return condition_; }
    [[nodiscard]] double largest_overlap() const { return largest_overlap_; }

    /// Parts of a sum that are `negligible` are left out, but none that a trace with H or S depends
    /// on.
    struct Function {
        std::function<double(double level)> f;
        double negligible = 0;
    };

    /// For each member and each function, the sum of f(e) c c'. It comes once. Only those vectors
    /// are worked out whose levels have, or lie below one that has, an f that is not 0.
    std::vector<std::vector<Output>> sums(std::span<const Function> functions);

    /// Of the sums for the first function.
    [[nodiscard]] double largest_element() const { return largest_element_; }

    /// Of the first member, as the columns of a matrix. It comes once, in place of the sums.
    Output vectors(size_t first, size_t count);

private:
    friend class Eigenbasis;

    /// Calls `body(member)` for those of this rank.
    void for_own(double ns, const std::function<void(size_t)>& body) const;

    std::span<const Member> set_;
    matrix::Context* context_;
    matrix::Ranks* ranks_;
    std::vector<std::unique_ptr<DenseMember>> dense_; // null for the members of other ranks
    std::vector<std::vector<double>> levels_;
    double condition_ = 1;
    double largest_overlap_ = 1;
    double largest_element_ = 0;
};

} // namespace peano::linalg
