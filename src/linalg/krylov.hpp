// The basis of a block Lanczos iteration with thick restarts, which is kept orthonormal in full.
//
// It has *locked* vectors, which are final; *active* ones, from which the Ritz pairs come; and a
// block that is still to be multiplied. Every rank has all of them.
#pragma once

#include "core/kernel/lapack.hpp"
#include "linalg/dense_basis.hpp"
#include "linalg/expected.hpp"
#include "linalg/multivector.hpp"

namespace peano::linalg {

/// An estimate of an eigenvalue, and the length of its vector's residual.
struct RitzValue {
    double value, residual;
};

struct RitzPairs {
    std::vector<double> values; ///< Ascending.
    Multivector vectors;
    /// The length of H c - e S c, over that of S c.
    std::vector<double> residuals;
};

class KrylovBasis {
public:
    /// For vectors like the `model`, which are orthonormal under the `metric` if there is one.
    KrylovBasis(const Input& owner, const Multivector& model, LinearMap metric);

    /// Begins with a `block` of random vectors, for an A that is Hermitian under the metric. There
    /// will be `room` active vectors at most, which is at least two blocks.
    Status start(LinearMap a, size_t block, size_t room);

    [[nodiscard]] bool is_full() const { return active_ + block_ > room_; }

    /// The block becomes active, and its image gives the next.
    Status expand();

    /// After an expansion. They ascend, and the next two functions go by their places.
    std::vector<RitzValue> ritz_values();

    /// Only these Ritz vectors stay active.
    void restart(std::span<const size_t> kept);

    /// Locks these Ritz vectors, each multiplied by A once more, and ends the iteration.
    Status lock(std::span<const size_t> chosen);

    Status lock(const Multivector& x);

    /// The best solutions of H c = e S c among the locked vectors, where S is the metric.
    [[nodiscard]] RitzPairs rayleigh_ritz(const LinearMap& h) const;

private:
    Status make_room(size_t columns);
    void put(const Multivector& x, kernel::Strided to) const;
    [[nodiscard]] Multivector taken(kernel::Strided from) const;
    void randomise(kernel::Strided y);
    [[nodiscard]] DenseArray times(kernel::Strided a, kernel::Strided b) const;
    /// X' M Y.
    [[nodiscard]] DenseArray overlaps(kernel::Strided x, kernel::Strided y) const;
    /// Takes from Y its parts along X, and returns those.
    [[nodiscard]] DenseArray project_out(kernel::Strided x, kernel::Strided y) const;
    /// Returns the squares of the singular values that Y had, ascending.
    Expected<std::vector<double>> normalise(kernel::Strided y) const;
    /// Of the `count` columns from `first` on. Returns their parts along the earlier ones.
    Expected<DenseArray> orthonormalise(size_t first, size_t count);
    [[nodiscard]] DenseArray ritz_vectors(std::span<const size_t> chosen, size_t more_rows) const;

    Context* context_;
    Parallel parallel_;
    Multivector model_;
    LinearMap metric_, a_;
    size_t locked_ = 0;
    size_t active_ = 0;
    size_t block_ = 0;
    size_t room_ = 0;
    size_t seed_ = 0;
    DenseArray basis_;
    DenseArray projected_; // A between the active vectors, on and above the diagonal
    DenseArray coupling_;  // A between the block and the last active block
    kernel::SmallSpectrum ritz_;
};

} // namespace peano::linalg
