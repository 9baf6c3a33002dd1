// The first-order change of the density matrix, for H + t H1 and S + t S1. A count of electrons
// stays as it is, and so does a chemical potential that was given.
#pragma once

#include "electronic/methods/methods.hpp"
#include "linalg/eigenbasis.hpp"

namespace peano::electronic {

/// The responses of one solved problem. The problem and the cache of its solve outlive this.
class Response {
public:
    Response(const Problem& problem, const DensityOptions& options, DensityCache& cache)
        : problem_(problem), options_(options), cache_(&cache),
          tolerance_(std::min(options.tolerance, share::loosest_tolerance)) {}

    /// `changes` has H1 and S1 for each member.
    std::vector<linalg::Output> to(std::span<const Member> changes);

private:
    struct Found {
        std::vector<linalg::Output> parts;
        double error; ///< In an element, over the largest one if that is above 1.
    };
    [[nodiscard]] std::optional<Failure> obstacle_to_projector() const;
    /// If the cache has none, SP2 makes it, to the tolerance over `fineness_`.
    Status prepare_ground_state(const solve::Budget& budget);
    /// H1 on the scale of the solve, and S1.
    std::pair<Operator, Operator> entered(std::span<const Member> changes);
    /// What the equations of the response leave of D1, for the user's H and S, as an error in an
    /// element.
    double error_of(const Operator& d1, const Operator& h1, const Operator& s1);
    Expected<Found> from_projector(std::span<const Member> changes, const solve::Budget& budget);
    [[nodiscard]] Found from_vectors(std::span<const Member> changes) const;

    Problem problem_;
    DensityOptions options_;
    DensityCache* cache_;
    double tolerance_;
    double fineness_ = 1;      // the tolerance, over that of the ground state
    Operator sign_, distance_; // of the levels from the middle of the gap
    std::unique_ptr<linalg::Eigenbasis> vectors_;
};

} // namespace peano::electronic
