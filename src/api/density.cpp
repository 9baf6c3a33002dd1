#include "peano/density.hpp"

#include "api/checks.hpp"
#include "api/collective.hpp"
#include "api/input_pattern.hpp"
#include "api/problem.hpp"
#include "core/base/at_exit.hpp"
#include "core/base/floating_point.hpp"
#include "core/base/whole.hpp"
#include "electronic/density.hpp"

#include <atomic>

namespace peano {

struct detail::DensityState {
    Runtime runtime;
    DensityOptions options;
    std::unique_ptr<electronic::SolverCache> cache = std::make_unique<electronic::SolverCache>();
    std::atomic<bool> busy = false;

    DensityState(const Runtime& given_runtime, DensityOptions given_options)
        : runtime(given_runtime), options(std::move(given_options)) {}
    ~DensityState() { abandon_if_busy(); }

    /// If another thread was in a solve when the process forked, the child has a cache that is half
    /// updated. Not even freeing that is safe.
    void abandon_if_busy() {
        if (busy.exchange(false)) {
            std::ignore = cache.release();
        }
    }

    DensityResult solve(const Matrix& h, const Matrix* s, double occupied);
};

namespace {

DensityResult solve_together(const Runtime& runtime, const Matrix& h, const Matrix* s,
                             double occupied, const DensityOptions& options,
                             electronic::SolverCache* cache) {
    api::require_amount(options.tolerance, "the tolerance");
    api::require_amount(options.temperature, "the temperature");
    occupied = whole_if_nearly(occupied, options.tolerance);
    api::require_amount(occupied, "the number of occupied orbitals");
    api::require_agreed(runtime, s != nullptr, occupied, options.tolerance, options.method,
                        options.temperature, options.energy_weighted, options.input_pattern,
                        options.keep_blocks, cache != nullptr);
    DensityOptions hosted = options;
    hosted.on_step = in_host_environment(options.on_step);
    hosted.cancel = in_host_environment(options.cancel);
    electronic::Solution solution =
        api::solve_problem(runtime, h, s, occupied, [&](const electronic::Problem& problem) {
            return electronic::density(problem, hosted, cache);
        });
    const bool restricts = options.input_pattern && h.rows() != 0;
    const matrix::Positions pattern =
        restricts ? api::input_pattern(runtime, h, s, solution.d.matrix.rows) : matrix::Positions();
    const auto finished = [&](matrix::SparseMatrix a) {
        return restricts && a.rows.length() != 0 ? api::on_pattern(runtime, a, pattern, h, s)
                                                 : api::wrap(runtime, std::move(a), {&h, s});
    };
    solution.result.d = finished(std::move(solution.d.matrix));
    solution.result.w = finished(std::move(solution.w.matrix));
    return std::move(solution.result);
}

DensityResult find_density(const Runtime& runtime, const Matrix& h, const Matrix* s,
                           double occupied, const DensityOptions& options,
                           electronic::SolverCache* cache) {
    try {
        return api::collective(runtime, {&h, s}, [&] {
            return solve_together(runtime, h, s, occupied, options, cache);
        });
    } catch (...) {
        // The cache may be half updated, and the ranks may have come to different points.
        if (cache != nullptr) {
            *cache = {};
        }
        throw;
    }
}

} // namespace

DensityResult detail::DensityState::solve(const Matrix& h, const Matrix* s, double occupied) {
    abandon_if_busy();
    if (!cache) {
        cache = std::make_unique<electronic::SolverCache>();
    }
    busy = true;
    const AtExit done([&] { busy = false; });
    return find_density(runtime, h, s, occupied, options, cache.get());
}

DensityResult density(const Runtime& runtime, const Matrix& h, double occupied,
                      const DensityOptions& options) {
    return find_density(runtime, h, nullptr, occupied, options, nullptr);
}

DensityResult density(const Runtime& runtime, const Matrix& h, const Matrix& s, double occupied,
                      const DensityOptions& options) {
    return find_density(runtime, h, &s, occupied, options, nullptr);
}

DensitySolver::DensitySolver(const Runtime& runtime, const DensityOptions& options)
    : state_(std::make_unique<detail::DensityState>(runtime, options)) {}

DensitySolver::DensitySolver(DensitySolver&& other) noexcept = default;
DensitySolver& DensitySolver::operator=(DensitySolver&& other) noexcept = default;
DensitySolver::~DensitySolver() = default;

DensityOptions& DensitySolver::options() {
    return state_->options;
}

DensityResult DensitySolver::solve(const Matrix& h, double occupied) {
    return state_->solve(h, nullptr, occupied);
}

DensityResult DensitySolver::solve(const Matrix& h, const Matrix& s, double occupied) {
    return state_->solve(h, &s, occupied);
}

} // namespace peano
