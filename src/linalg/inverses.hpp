// Selected inverses of z S - H for their own sake, each with its check. A factor is made without
// pivoting, which may cost digits where z is very near the real axis. Unless a bound shows that
// it does not, the inverse is made twice with different rounding.
#pragma once

#include "linalg/resolvent.hpp"

namespace peano::linalg {

class Inverses {
public:
    /// The cost of one, in factorisations.
    static constexpr double factors_in_each = 4;
    /// The most that a rank works on at a time.
    static constexpr size_t batch = 16;

    /// The resolvent has been loaded. An error of a `negligible` share of the largest element need
    /// not be measured.
    Inverses(Resolvent& resolvent, double negligible, Digits digits = Digits::plain);

    struct Matrices {
        std::vector<Output> parts; ///< By member.
        double error = 0;          ///< Over the largest element.
    };

    /// (z S - H)^-1, where H or S has an element.
    [[nodiscard]] Matrices at(Complex z) const;

    /// For each of the `poles` z in turn, `take(its place, shares, their error)`. A row's share is
    /// the sum over the levels e of its Mulliken share in each, over e - z. The members have one
    /// size, and count by their weights.
    void
    for_shares(std::span<const Complex> poles, std::span<const size_t> rows,
               const std::function<void(size_t, std::span<const Complex>, double)>& take) const;

private:
    using Use = std::function<void(size_t pole, std::span<const Complex> inverse, double error)>;

    /// An inverse to make, of a multiple of the matrix. With another multiple, every step rounds
    /// differently.
    struct Job {
        size_t pole;
        double multiple;
        std::span<Complex> inverse;
    };
    using UsePivots = std::function<void(const Job&, std::span<const Complex> pivots)>;

    void run(std::span<const Complex> poles, std::span<const Job> jobs, const UsePivots& use) const;
    /// On the error, as a share of the largest element.
    [[nodiscard]] double bound_at(Complex z) const;
    /// Calls `use` in a task, for each pole. The error is that for basis functions of norm 1.
    void invert(std::span<const Complex> poles, const Use& use) const;
    [[nodiscard]] std::vector<Complex> shares_of(std::span<const Complex> inverse,
                                                 std::span<const size_t> rows) const;
    /// By which an error in the elements may grow in a share.
    [[nodiscard]] double magnification() const;

    Resolvent* resolvent_;
    size_t lanes_;
    double negligible_;
    Digits digits_;
    std::vector<double> norms_; // by element, the product of its two functions'; empty without S
};

} // namespace peano::linalg
