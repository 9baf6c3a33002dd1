// The density matrix of any Hamiltonian, by whichever method is the fastest for it.
#pragma once

#include "peano/spectrum.hpp"

namespace peano {

namespace detail {
struct DensityState;
} // namespace detail

/// `occupied` counts orbitals, and may be a fraction.
PEANO_API DensityResult density(const Runtime& runtime, const Matrix& h, double occupied,
                                const DensityOptions& options = {});
PEANO_API DensityResult density(const Runtime& runtime, const Matrix& h, const Matrix& s,
                                double occupied, const DensityOptions& options = {});

/// A set may have one member, which is the way to give a single H its chemical potential.
PEANO_API SetDensity density(const Runtime& runtime, const MatrixSet& set, const Filling& filling,
                             const DensityOptions& options = {});

/// For a row of related problems, as in a self-consistent field or in molecular dynamics. It uses
/// again what still holds from the last solve; any other problem is solved from the start. One
/// thread at a time may use it, and an exception leaves it usable.
class PEANO_API DensitySolver {
public:
    explicit DensitySolver(const Runtime& runtime, const DensityOptions& options = {});
    DensitySolver(DensitySolver&& other) noexcept;
    DensitySolver& operator=(DensitySolver&& other) noexcept;
    ~DensitySolver();

    /// They may be changed between solves.
    DensityOptions& options();

    DensityResult solve(const Matrix& h, double occupied);
    DensityResult solve(const Matrix& h, const Matrix& s, double occupied);
    SetDensity solve(const MatrixSet& set, const Filling& filling);

    /// dD/dt for H + t dH and S + t dS, after a solve and with its options. The count of electrons
    /// stays, or the chemical potential if that was given. It needs a gap or a temperature.
    Matrix response(const Matrix& dh, const Matrix& ds = Matrix());
    /// For a set. There is a dS for each dH, one for all, or none.
    std::vector<Matrix> response(const std::vector<Matrix>& dh, const std::vector<Matrix>& ds = {});

    /// After a solve of one H: the `each_side` highest occupied levels, and the `each_side` lowest
    /// empty ones.
    Eigenpairs frontier(std::size_t each_side);

private:
    std::unique_ptr<detail::DensityState> state_;
};

} // namespace peano
