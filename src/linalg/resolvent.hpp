// The resolvent G(z) = (H - z S)^-1, by sparse factors. A set is one matrix, with its members along
// the diagonal. Each rank has all of H and S, and all of each vector.
#pragma once

#include "linalg/expected.hpp"
#include "linalg/multivector.hpp"
#include "peano/algebra.hpp"
#include "sparse/factor/factor.hpp"

namespace peano::linalg {

/// What depends on the pattern alone. It is used again if that is the same.
using PatternAnalysis = std::shared_ptr<const factor::Analysis>;

/// H and S, as a resolvent has loaded them.
using LoadedValues = factor::Pencil;

/// The levels below some energy, by the weights of their members and one by one.
struct Inertia {
    double weighted = 0;
    double plain = 0;
    /// The largest pivot that has grown from a small one before it. Rounding moves levels by 1e-16
    /// of it.
    double growth = 0;
    double doubt = 0; ///< How far a count was from being whole, as it is if a level is very near.
};

/// Of a selected inversion: those of a double, or twice as many.
enum class Digits { plain, wide };

class Resolvent : Immovable {
public:
    /// Analyses the pattern, unless the `known` analysis is of it. The set must outlive this.
    Resolvent(std::span<const Member> set, PatternAnalysis& known);

    /// Without the analysis: the `factors` could not pay for it if they saved less than this.
    static double least_ns(std::span<const Member> set, double factors);

    /// Of one factor. The selected inverse takes twice as much again.
    [[nodiscard]] double factor_ns(Digits digits = Digits::plain) const;

    /// Of solving with it for a few vectors.
    [[nodiscard]] double solve_ns() const;

    /// Why there is no room for a factor and the selected `inverses`, if there is none.
    [[nodiscard]] std::optional<std::string> obstacle(size_t inverses,
                                                      Digits digits = Digits::plain) const;

    /// Takes in the values. All that follows needs them.
    Status load();

    [[nodiscard]] const LoadedValues& values() const { return pencil_; }
    /// The largest change in an element of H - `energy` S, for normalised functions. It is infinite
    /// if the pattern was another.
    [[nodiscard]] double change_since(const LoadedValues& before, double energy) const;

    [[nodiscard]] bool is_orthogonal() const { return set_[0].s == nullptr; }
    /// The largest element of H, for normalised functions; 1 if all are 0.
    [[nodiscard]] double unit() const { return unit_; }
    /// Gershgorin's, for an orthogonal basis.
    [[nodiscard]] Interval bounds() const;

    /// Random ones count each member by its weight.
    [[nodiscard]] Multivector vectors(size_t count) const;
    /// As the columns of a matrix with the rows of H. The set has one member.
    [[nodiscard]] Output leave(const Multivector& x) const;

    [[nodiscard]] Multivector times_h(const Multivector& x) const { return times(pencil_.h, x); }
    [[nodiscard]] Multivector times_s(const Multivector& x) const {
        return is_orthogonal() ? x : times(pencil_.s, x);
    }

    Status factor_overlap();

    /// Factors (H - z S) / `scale`, for a z just above the real axis. Levels that are not far from
    /// z, in units of its imaginary part, may count on either side.
    Inertia factor_shifted(Complex z, double scale);

    /// With the last of those factors. For real vectors it is the real part, plus the imaginary
    /// part times `turn`.
    [[nodiscard]] Multivector solve(const Multivector& x, double turn = 0) const;

private:
    friend class Inverses;
    friend class Poles;

    /// The size of a `pivot` of H - z S if it has grown from a small one before it, and else 0.
    [[nodiscard]] double grown(size_t col, double pivot, Complex z) const;

    /// Frees the last factor, and returns how many a rank may work on at once.
    size_t prepare_lanes();

    /// For each member, the matrix with these elements of the analysis. It is Hermitian, unless
    /// their `mirrored` ones are given.
    [[nodiscard]] std::vector<Output> on_pattern(std::span<const Complex> lower,
                                                 std::span<const Complex> mirrored = {}) const;

    [[nodiscard]] const factor::Analysis& analysis() const { return *pencil_.analysis; }
    [[nodiscard]] Multivector times(std::span<const Complex> lower, const Multivector& x) const;
    [[nodiscard]] std::vector<Complex> values_of(const Input* Member::*which) const;
    std::span<const Complex> factor(Complex of_h, Complex of_s);

    std::span<const Member> set_;
    matrix::Context* context_;
    std::vector<size_t> offsets_; // the first row of each member, and the count of all
    factor::Pencil pencil_;
    std::vector<matrix::Index> members_; // by row, in the factor's numbering
    Multiplicities weights_;             // likewise
    double unit_ = 1;
    double log_determinant_ = 0;           // of S, by the weights
    std::optional<factor::Factor> factor_; // the last
};

} // namespace peano::linalg
