#include "api/last_solve.hpp"

#include "api/collective.hpp"
#include "api/input_pattern.hpp"
#include "core/base/whole.hpp"
#include "electronic/frontier.hpp"

namespace peano::api {

LastSolve::LastSolve(const Runtime& runtime, MatrixSet set, const Filling& filling,
                     const DensityOptions& options, const DensityResult& result,
                     electronic::DensityCache& cache)
    : runtime_(runtime), set_(std::move(set)),
      filling_(filling), options_{.tolerance = options.tolerance,
                                  .method = result.method,
                                  .temperature = options.temperature,
                                  .input_pattern = options.input_pattern,
                                  .keep_blocks = options.keep_blocks},
      trace_(result.trace), chemical_potential_(result.chemical_potential), cache_(&cache) {}

const CheckedSet& LastSolve::checked() {
    if (!checked_) {
        checked_.emplace(runtime_, set_, filling_, options_.tolerance);
        members_ = checked_->with_rows();
    }
    return *checked_;
}

std::vector<Matrix> LastSolve::response(const std::vector<Matrix>& dh,
                                        const std::vector<Matrix>& ds) {
    const size_t count = set_.h.size();
    require_agreed(runtime_, dh.size(), ds.size());
    if (dh.size() != count) {
        throw InputError(fmt::format("the last solve had {}, so give as many changes of H, not {}",
                                     count_of(count, "member"), dh.size()));
    }
    const CheckedSet changes(runtime_, {dh, ds}, {0.0}, 0, "d");
    for (size_t at = 0; at < count; ++at) {
        if (dh[at].rows() != set_.h[at].rows()) {
            throw InputError(fmt::format("sizes differ: H has {} rows, and {} has {}",
                                         set_.h[at].rows(), changes.member(at).h->name(),
                                         dh[at].rows()));
        }
    }
    const Filling filling = checked().filling();
    if (members_.empty()) {
        return dh;
    }
    if (!response_) {
        response_.emplace(electronic::Problem{members_, filling}, options_, *cache_);
    }
    std::vector<linalg::Output> found = response_->to(changes.with_rows());
    std::vector<Matrix> results;
    for (size_t at = 0, next = 0; at < count; ++at) {
        const Matrix& h = set_.h[at];
        const Matrix* const s = set_.s.empty() ? nullptr : &set_.s[at % set_.s.size()];
        if (h.rows() == 0) {
            results.push_back(h);
            continue;
        }
        matrix::SparseMatrix d1 = std::move(found[next++].matrix);
        results.push_back(
            options_.input_pattern
                ? on_pattern(runtime_, d1, input_pattern(runtime_, h, s, d1.rows), h, s)
                : wrap(runtime_, std::move(d1), {&h, s}));
    }
    return results;
}

Eigenpairs LastSolve::frontier(size_t each_side) {
    require_agreed(runtime_, each_side);
    if (set_.h.size() != 1) {
        throw InputError("the frontier levels are of one matrix, not of a set; call eigenpairs for "
                         "each member, near the "
                         "chemical potential");
    }
    const linalg::Member& member = checked().member(0);
    // A level that is partly occupied is the HOMO.
    const std::optional<double> given = checked().filling().occupied;
    const double count = given.value_or(trace_) / member.weight;
    const bool is_whole = !given || is_same_count(count, std::round(count));
    const auto occupied = static_cast<size_t>(is_whole ? std::round(count) : std::ceil(count));
    if (each_side == 0 || each_side > std::min(occupied, member.size() - occupied)) {
        throw InputError(
            fmt::format("there cannot be {} on each side, with {} occupied and {} empty",
                        count_of(each_side, "frontier level"), occupied, member.size() - occupied));
    }
    return find_pairs(runtime_, set_.h[0],
                      electronic::frontier_methods(member, occupied, each_side, chemical_potential_,
                                                   options_.tolerance, cache_->sparse),
                      spectral::eigenpair_check(member, options_.tolerance));
}

} // namespace peano::api
