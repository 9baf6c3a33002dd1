// H c = e S c, by diagonalising dense matrices. On several ranks the first does the work, and all
// get the numbers.
#pragma once

#include "linalg/input.hpp"

namespace peano::linalg {

/// An estimate on the scale of the sparse products' costs, for keeping so many vectors.
double diagonalising_ns(const Input& h, const Input* s, double vectors);

/// Likewise, as the budget for sparse products, which all ranks share.
double diagonalising_budget_ns(const Input& h, const Input* s, double vectors);

/// Why diagonalising is not possible, if it is not.
std::optional<std::string> obstacle_to_diagonalising(const Input& h, const Input* s);

class Eigensystem {
public:
    /// `s` is null for an orthogonal basis. Dependent functions are dropped. `cancel` is asked now
    /// and then.
    Eigensystem(const Input& h, const Input* s, std::function<bool()> cancel);
    ~Eigensystem();

    /// Ascending, and one for each function that is left.
    [[nodiscard]] const std::vector<double>& levels() const { return levels_; }

    /// Of S with a diagonal of 1, roughly.
    [[nodiscard]] double condition() const { return condition_; }
    [[nodiscard]] double largest_overlap() const { return largest_overlap_; }

    /// Works out the lowest so many vectors, and frees all else. It comes once, before any sum.
    void keep_vectors(size_t count);

    /// The sum of weight c c' over those vectors, and its largest element. Parts that are
    /// `negligible` are left out, but none that a trace with H or S depends on.
    std::pair<Output, double> weighted_sum(std::span<const double> weights, double negligible);

private:
    struct Dense;

    const Input* h_;
    std::unique_ptr<Dense> dense_; // on the first rank alone
    std::vector<double> levels_;
    double condition_ = 1;
    double largest_overlap_ = 1;
};

} // namespace peano::linalg
