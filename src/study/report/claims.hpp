#pragma once

#include "study/report/group.hpp"

namespace peano::report {

/// For each matrix, the paper's four claims, judged on the variant that is nearest to its set-up.
/// A cloud adds two: from which fill order matters, and from which a dense gemm wins.
std::vector<experiment::Claim> judge_claims(const Results& results);

/// The claims after this one are not the paper's, but ask about the fill.
inline constexpr size_t last_of_papers_claims = 4;
inline constexpr const char* further_claims_title =
    "Further claims about the fill, which the paper does not make:";

/// A warning for the verdicts if the matrices are small enough to stay in cache, and else empty.
std::string cache_warning(const Sweep& sweep);

} // namespace peano::report
