// The resolvent at a growing list of poles z = x + i y, where H or S has an element. The poles are
// dealt out to the ranks and threads, and each rank then keeps a stretch of the elements of all.
#pragma once

#include "linalg/resolvent.hpp"

namespace peano::linalg {

/// Sums over the levels e, by the weights of their members.
struct PoleTraces {
    Complex resolvent; ///< Of y / (e - z).
    Complex logarithm; ///< Of log((e - z) / y).
};

class Poles {
public:
    /// The resolvent has been loaded, and its overlap factored if it has one.
    explicit Poles(Resolvent& resolvent);

    /// Above the real axis. Each is reported as a step, with the `error` and `trace` so far.
    void add(std::span<const Complex> more, double error, double trace);

    [[nodiscard]] const std::vector<Complex>& places() const { return places_; }
    [[nodiscard]] const std::vector<PoleTraces>& traces() const { return traces_; }

    /// For each member, the Hermitian part of the sum of weight times y G(z).
    [[nodiscard]] std::vector<Output> sum(std::span<const Complex> weights) const;

    /// The largest element on the diagonal of that, and the largest times that of S.
    struct Diagonal {
        double largest = 0;
        double normalised = 0;
    };
    [[nodiscard]] Diagonal diagonal_of_sum(std::span<const Complex> weights) const;

private:
    using Inverse = memory::Array<Complex>;

    [[nodiscard]] matrix::Range stretch(size_t rank) const;
    [[nodiscard]] PoleTraces traces_of(const factor::Factor& factor, const Complex* inverse) const;
    [[nodiscard]] Complex element_of_sum(std::span<const Complex> weights, size_t at) const;
    [[nodiscard]] double sum_ns(std::span<const Complex> weights) const;
    void add_together(std::span<const Complex> some);
    void keep(std::vector<Inverse> own, size_t count);

    Resolvent* resolvent_;
    matrix::Context* context_;
    const factor::Analysis* analysis_;
    size_t sides_;
    size_t lanes_;
    matrix::Range own_;
    std::vector<Complex> places_;
    std::vector<PoleTraces> traces_;
    std::vector<Inverse> inverses_; // by pole: the elements of our stretch, for each side
};

} // namespace peano::linalg
