// H c = e S c for each member of a set, by diagonalising dense matrices. The members are dealt out
// whole to the ranks in turn, and small ones to the threads too. All ranks get the numbers.
#pragma once

#include "linalg/expected.hpp"
#include "linalg/input.hpp"

namespace peano::linalg {

/// An estimate on the scale of the sparse products' costs, for keeping this `part` of the vectors.
double diagonalising_ns(std::span<const Member> set, double part);

/// Why diagonalising is not possible, if it is not.
std::optional<std::string> obstacle_to_diagonalising(std::span<const Member> set);

/// Likewise on all ranks together, by ScaLAPACK.
std::optional<std::string> obstacle_to_grid(std::span<const Member> set);

/// Comes before that.
Status load_grid(std::span<const Member> set);

/// Asks for it.
struct OnGrid {};

struct DenseMember;
class GridMember;
class DealtSet;
class Orbitals;

struct Rotation {
    double tolerance;
    double negligible; ///< In D, where S has a diagonal of 1.
    bool makes_w;
};

struct Rotated {
    struct Part {
        /// Estimates, ascending. The two beside the gap are good ones.
        std::vector<double> levels;
        double energy = 0; ///< Tr(D H).
        double error = 0;  ///< An upper estimate.
        size_t steps = 0;
    };

    std::vector<Part> parts;               ///< By member.
    std::vector<std::vector<Output>> sums; ///< By member: D, and W if it was asked for.
};

/// What diagonalising leaves for a later solve: the factor of each S, and the orbitals if there was
/// a gap.
class DenseCache {
public:
    /// For each member. It is empty if no orbitals are kept, or if they do not suit this set.
    [[nodiscard]] std::vector<size_t> occupied(std::span<const Member> set) const;

    /// Turns each member's occupied orbitals against its empty ones, until they solve the new
    /// problem. They stay as many as they were.
    Expected<Rotated> rotate(std::span<const Member> set, const Rotation& task);

    void forget_orbitals();

private:
    friend class Eigensystems;

    std::vector<std::shared_ptr<Orbitals>> members_; // null for those of other ranks
    std::vector<size_t> occupied_;
};

class Eigensystems {
public:
    /// Dependent functions are dropped. The `cache` gives what it has, and is filled by `sums`.
    explicit Eigensystems(std::span<const Member> set, DenseCache* cache = nullptr);
    /// All ranks work on each member in turn. Only the levels and the sums can then be had.
    Eigensystems(std::span<const Member> set, OnGrid /*unused*/);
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
    /// If the numbers of `occupied` levels are given, the cache keeps the orbitals.
    std::vector<std::vector<Output>> sums(std::span<const Function> functions,
                                          std::span<const size_t> occupied = {});

    /// Of the sums for the first function.
    [[nodiscard]] double largest_element() const { return largest_element_; }

    /// Of the first member, as the columns of a matrix. It comes once, in place of the sums.
    Output vectors(size_t first, size_t count);

private:
    friend class Eigenbasis;

    /// Each function at each level of a member, and the count of the levels that matter.
    [[nodiscard]] std::pair<std::vector<std::vector<double>>, size_t>
    weights_for(size_t member, std::span<const Function> functions) const;
    std::vector<std::vector<Output>> sums_on_grid(std::span<const Function> functions);

    std::unique_ptr<DealtSet> dealt_;
    DenseCache* cache_ = nullptr;
    std::vector<std::unique_ptr<GridMember>> spread_;
    std::vector<std::unique_ptr<DenseMember>> dense_; // null for the members of other ranks
    std::vector<std::vector<double>> levels_;
    double condition_ = 1;
    double largest_overlap_ = 1;
    double largest_element_ = 0;
};

} // namespace peano::linalg
