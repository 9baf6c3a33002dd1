#pragma once

#include "core/plot/page.hpp"
#include "study/report/group.hpp"

namespace peano::report {

/// For each matrix, the paper's four claims, judged on the variant that is nearest to its set-up.
/// A cloud adds two: from which fill order matters, and from which a dense gemm wins.
std::vector<experiment::Claim> judge_claims(const Results& results);

/// The verdicts that the `results` hold.
void add_claims(Page& page, const Results& results, const std::vector<Group>& groups);

/// The fill from which a ratio is at or above a threshold, at every higher fill too.
struct Onset {
    /// Interpolated between the fills that were measured; empty if the ratio ends below the
    /// threshold. Its interval runs from the last fill that is surely below to the first from which
    /// all are surely above, and so holds whatever the curve does between them.
    std::optional<Estimate> fill;
    bool certain = false; ///< Whether the ratio at the highest fill is surely on its side.
    std::string in_words;
};

/// `points` are of one block size, by rising fill. There must be one.
Onset onset_of(const std::vector<RatioPoint>& points, double threshold);

} // namespace peano::report
