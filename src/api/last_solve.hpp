#pragma once

#include "api/problem.hpp"
#include "electronic/response.hpp"
#include "peano/spectrum.hpp"

namespace peano::api {

/// What a solver can still tell of the problem that it solved last. All ranks ask together.
class LastSolve {
public:
    /// The `cache` is the one that the solve left, and outlives this.
    LastSolve(const Runtime& runtime, MatrixSet set, const Filling& filling,
              const DensityOptions& options, const DensityResult& result,
              electronic::DensityCache& cache);

    std::vector<Matrix> response(const std::vector<Matrix>& dh, const std::vector<Matrix>& ds);

    Eigenpairs frontier(size_t each_side);

private:
    const CheckedSet& checked();

    Runtime runtime_;
    MatrixSet set_;
    Filling filling_;
    DensityOptions options_;
    double trace_, chemical_potential_;
    electronic::DensityCache* cache_;
    // They are made when first needed, so that a solver that only solves does not hold them.
    std::optional<CheckedSet> checked_;
    std::vector<linalg::Member> members_;
    std::optional<electronic::Response> response_;
};

} // namespace peano::api
