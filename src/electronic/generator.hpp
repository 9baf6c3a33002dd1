#pragma once

#include "linalg/action.hpp"
#include "solve/plan.hpp"

namespace peano::electronic {

/// S^-1 H, as it acts on vectors in the user's numbering. Its eigenvalues are the levels.
struct Generator {
    /// For vectors like the `model`. `precision` is that of each solve with S.
    static Expected<Generator> make(const linalg::Member& member, const linalg::Multivector& model,
                                    double precision, const solve::Budget& budget);

    linalg::LinearMap apply;
    Interval range; ///< With an S, an estimate. It widens with each failed check.
    double product_ns;
    /// A linear map cannot fail. So once a solve with S has, the map gives zeros and leaves this.
    std::shared_ptr<Status> overlap = std::make_shared<Status>(Done());
};

/// Products with S in one solve with it.
inline constexpr double usual_overlap_steps = 40;

} // namespace peano::electronic
