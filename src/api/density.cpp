#include "peano/density.hpp"

#include "api/checks.hpp"
#include "api/collective.hpp"
#include "api/input_pattern.hpp"
#include "api/last_solve.hpp"
#include "core/base/at_exit.hpp"
#include "electronic/density.hpp"

#include <atomic>

namespace peano {

struct detail::DensityState {
    Runtime runtime;
    DensityOptions options;
    std::unique_ptr<electronic::DensityCache> cache = std::make_unique<electronic::DensityCache>();
    std::unique_ptr<api::LastSolve> last; // which works with the cache
    std::atomic<bool> busy = false;

    DensityState(const Runtime& given_runtime, DensityOptions given_options)
        : runtime(given_runtime), options(std::move(given_options)) {}
    ~DensityState() { abandon_if_busy(); }

    /// If another thread was in a solve when the process forked, the child has a cache that is half
    /// updated. Not even freeing that is safe.
    void abandon_if_busy() {
        if (busy.exchange(false)) {
            std::ignore = cache.release();
            std::ignore = last.release();
        }
    }

    SetDensity solve(const MatrixSet& set, const Filling& filling);

    /// Returns what the `question` gets from the last solve.
    template <class Question>
    auto ask(std::string_view what, const Question& question) {
        abandon_if_busy();
        busy = true;
        const AtExit done([&] { busy = false; });
        return api::collective(runtime, {}, [&] {
            if (!last) {
                throw InputError(
                    fmt::format("there is no {} before a solve, or after one that failed", what));
            }
            progress::Listener listener(options);
            auto answer = question(*last);
            listener.finish();
            return answer;
        });
    }
};

namespace {

SetDensity solve_together(const Runtime& runtime, const MatrixSet& set, const Filling& filling,
                          const DensityOptions& options, electronic::DensityCache* cache) {
    api::require_amount(options.tolerance, "the tolerance");
    api::require_amount(options.temperature, "the temperature");
    api::require_agreed(runtime, options.tolerance, options.method, options.temperature,
                        options.energy_weighted, options.input_pattern, options.keep_blocks,
                        options.geometry.has_value(), cache != nullptr);
    progress::Listener listener(options);
    progress::begin("input");
    api::CheckedSet checked(runtime, set, filling, options.tolerance);
    if (options.input_pattern) {
        checked.want_input_pattern(runtime, set);
    }
    if (options.geometry) {
        checked.place(runtime, set, *options.geometry);
    }
    electronic::Solution solution = checked.solve([&](const electronic::Problem& problem) {
        return electronic::density(problem, options, cache);
    });
    const size_t count = set.h.size();
    SetDensity found{std::vector<Matrix>(count),
                     std::vector<Matrix>(options.energy_weighted ? count : 0),
                     std::vector<std::vector<double>>(count), std::move(solution.result)};
    found.levels.resize(found.total.method == DensityMethod::diagonalize ? count : 0);
    checked.for_each([&](size_t at) {
        const Matrix& h = set.h[at];
        const Matrix* const s = set.s.empty() ? nullptr : &set.s[at % set.s.size()];
        electronic::Solution::Part part = std::move(solution.parts[at]);
        if (!found.levels.empty()) {
            found.levels[at] = std::move(part.levels);
        }
        const bool restricts = options.input_pattern && h.rows() != 0;
        const auto finished = [&](matrix::SparseMatrix a) {
            return restricts ? api::on_pattern(runtime, a, *checked.member(at).wanted, h, s)
                             : api::wrap(runtime, std::move(a), {&h, s});
        };
        if (h.rows() != 0) {
            found.populations[at] = checked.member(at).populations(part.d);
        }
        found.d[at] = finished(std::move(part.d.matrix));
        if (options.energy_weighted) {
            found.w[at] = finished(std::move(part.w.matrix));
        }
    });
    found.total.history = listener.finish();
    return found;
}

SetDensity find_density(const Runtime& runtime, const MatrixSet& set, const Filling& filling,
                        const DensityOptions& options, electronic::DensityCache* cache) {
    try {
        return api::collective(
            runtime, {}, [&] { return solve_together(runtime, set, filling, options, cache); });
    } catch (...) {
        // The cache may be half updated, and the ranks may have come to different points.
        if (cache != nullptr) {
            *cache = {};
        }
        throw;
    }
}

DensityResult only_member(SetDensity found) {
    DensityResult result = std::move(found.total);
    result.d = found.d[0];
    result.w = found.w.empty() ? Matrix() : found.w[0];
    result.populations = std::move(found.populations[0]);
    return result;
}

} // namespace

SetDensity detail::DensityState::solve(const MatrixSet& set, const Filling& filling) {
    abandon_if_busy();
    if (!cache) {
        cache = std::make_unique<electronic::DensityCache>();
    }
    busy = true;
    const AtExit done([&] { busy = false; });
    last.reset();
    SetDensity found = find_density(runtime, set, filling, options, cache.get());
    last = std::make_unique<api::LastSolve>(runtime, set, filling, options, found.total, *cache);
    return found;
}

DensityResult density(const Runtime& runtime, const Matrix& h, double occupied,
                      const DensityOptions& options) {
    return only_member(density(runtime, MatrixSet{{h}}, {occupied}, options));
}

DensityResult density(const Runtime& runtime, const Matrix& h, const Matrix& s, double occupied,
                      const DensityOptions& options) {
    return only_member(density(runtime, MatrixSet{{h}, {s}}, {occupied}, options));
}

SetDensity density(const Runtime& runtime, const MatrixSet& set, const Filling& filling,
                   const DensityOptions& options) {
    return find_density(runtime, set, filling, options, nullptr);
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
    return only_member(state_->solve({{h}}, {occupied}));
}

DensityResult DensitySolver::solve(const Matrix& h, const Matrix& s, double occupied) {
    return only_member(state_->solve({{h}, {s}}, {occupied}));
}

SetDensity DensitySolver::solve(const MatrixSet& set, const Filling& filling) {
    return state_->solve(set, filling);
}

Matrix DensitySolver::response(const Matrix& dh, const Matrix& ds) {
    const bool has_ds = ds.rows() != 0 || ds.cols() != 0;
    return response(std::vector{dh}, has_ds ? std::vector{ds} : std::vector<Matrix>())[0];
}

std::vector<Matrix> DensitySolver::response(const std::vector<Matrix>& dh,
                                            const std::vector<Matrix>& ds) {
    return state_->ask("response", [&](api::LastSolve& last) { return last.response(dh, ds); });
}

Eigenpairs DensitySolver::frontier(size_t each_side) {
    return state_->ask("frontier", [&](api::LastSolve& last) { return last.frontier(each_side); });
}

} // namespace peano
