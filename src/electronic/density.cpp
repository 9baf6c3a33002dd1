// The choice among the methods. Costs are estimated from the matrices and never from the clock, so
// the choice is the same on any number of threads.
#include "core/base/choices.hpp"
#include "core/base/log.hpp"
#include "core/kernel/lapack.hpp"
#include "core/runtime/limits.hpp"
#include "electronic/dense_density.hpp"
#include "electronic/solvers.hpp"
#include "functions/sp2.hpp"
#include "sparse/matrix/norms.hpp"

namespace peano::solvers {
namespace {

constexpr double short_solve_ns = 1e10;

/// Why this rank could not diagonalise with so much memory. Empty if it could.
std::string local_obstacle(Context& context, size_t rows, size_t bytes) {
    if (rows > kernel::largest_eigenproblem) {
        return fmt::format("LAPACK takes at most {} rows", kernel::largest_eigenproblem);
    }
    if (bytes < 64 * mib || bytes <= runtime::memory_limit().bytes) {
        return {};
    }
    context.release_memory();
    const runtime::MemoryLimit limit = runtime::memory_limit();
    if (bytes <= limit.bytes) {
        return {};
    }
    return fmt::format("diagonalising needs {}, and only {} is {}", format_bytes(bytes),
                       format_bytes(limit.bytes), limit.source);
}

/// Why diagonalising is not possible, if it is not.
std::optional<std::string> obstacle_to_dense(Context& context, const Problem& problem) {
    matrix::Ranks& ranks = context.ranks(problem.h().rows);
    const size_t elements =
        problem.h().elements() + (problem.s() != nullptr ? problem.s()->elements() : 0);
    const size_t gathered = ranks.several() ? ranks.total(elements) * sizeof(double) : 0;
    const std::string own =
        ranks.leads() ? local_obstacle(context, problem.size(), dense_bytes(problem) + gathered)
                      : "";
    const std::vector<char> text = ranks.joined(std::vector(own.begin(), own.end()));
    return text.empty() ? std::nullopt : std::optional(std::string(text.begin(), text.end()));
}

class Choice {
public:
    Choice(Context& context, const Problem& problem, const DensityOptions& options, Memory* memory)
        : context_(context), problem_(problem), options_(options), memory_(memory) {}

    Solution solve() {
        const bool needs_dense = options_.temperature == 0 && !problem_.whole_count();
        if (options_.method == DensityMethod::expansion && options_.temperature == 0) {
            throw InputError("the expansion needs a temperature");
        }
        if (options_.method == DensityMethod::sp2 && needs_dense) {
            throw InputError(
                "SP2 needs a whole number of occupied orbitals; diagonalise, or give a "
                "temperature");
        }
        if (options_.method == DensityMethod::diagonalize) {
            return dense("it was asked for");
        }
        if (options_.method != DensityMethod::automatic) {
            return sparse_as_asked();
        }
        if (needs_dense) {
            return dense("a level is partly occupied");
        }
        if (const auto obstacle = obstacle_to_dense(context_, problem_)) {
            return sparse_for_want_of_dense(*obstacle);
        }
        // One rank diagonalises, and all do sparse products. A short solve is chosen as on one
        // rank, so that its bits are the same.
        const double alone = dense_ns(problem_);
        const double budget =
            alone * (alone > short_solve_ns ? to_double(context_.ranks().size()) : 1);
        if (budget < least_sparse_ns()) {
            return dense_if_it_fits("the matrices are small or dense");
        }
        const char* reason = "the sparse result fails its checks";
        try {
            Solution solution = sparse("it is estimated to be faster than diagonalising", budget);
            if (solution.doubts.excess(options_.tolerance) <= 1) {
                return solution;
            }
        } catch (const Unsuitable& failure) {
            reason = failure.reason;
        } catch (const BadOverlap&) {
            reason = "the basis seems to be linearly dependent";
        } catch (const std::bad_alloc&) {
            rethrow_on_several_ranks();
            reason = "the sparse iterates do not fit in memory";
        }
        return dense_if_it_fits(reason);
    }

private:
    /// The other ranks would not know that this one changes its method.
    void rethrow_on_several_ranks() const {
        if (context_.ranks().several()) {
            throw;
        }
    }

    Solution dense_if_it_fits(const char* reason) {
        forget();
        std::optional<std::string> obstacle = obstacle_to_dense(context_, problem_);
        try {
            if (!obstacle) {
                return dense(reason);
            }
        } catch (const std::bad_alloc&) {
            rethrow_on_several_ranks();
            obstacle = "diagonalising ran out of memory";
        }
        return sparse_for_want_of_dense(*obstacle);
    }

    Solution sparse_for_want_of_dense(const std::string& obstacle) {
        try {
            return sparse(obstacle);
        } catch (const Unsuitable& failure) {
            throw Error(fmt::format("{}. Diagonalising would serve, but {}. Give {} temperature",
                                    failure.what(), obstacle,
                                    options_.temperature == 0 ? "a" : "a higher"));
        }
    }

    Solution sparse_as_asked() {
        try {
            Solution solution = sparse("it was asked for");
            if (solution.result.method != options_.method) {
                solution.result.reason = options_.method == DensityMethod::sp2
                                             ? "SP2 needs a whole number of occupied orbitals, and "
                                               "a gap that the temperature does not bridge"
                                             : "all levels are full, or all are empty";
            }
            return solution;
        } catch (const Unsuitable& failure) {
            const bool warm = options_.temperature > 0;
            throw Error(fmt::format(
                "{}{}. Choose the method auto, which can diagonalise, or give {} temperature",
                warm && options_.method == DensityMethod::sp2
                    ? "SP2 finds no gap wide enough for the temperature, and "
                    : "",
                failure.what(), warm ? "a higher" : "a"));
        }
    }

    void forget() {
        if (memory_ != nullptr) {
            *memory_ = {};
        }
    }

    [[nodiscard]] double least_sparse_ns() const {
        const double n = to_double(problem_.size());
        const double row = std::min(to_double(count_nonzeros(context_, problem_.h())) / n,
                                    tuning::weighty_row_elements);
        return n * (tuning::sparse_row_ns + tuning::sparse_pair_ns * row * row);
    }

    Solution sparse(std::string reason, double budget_ns = HUGE_VAL) {
        logger().info(budget_ns < HUGE_VAL ? "Trying sparse products" : "Using sparse products");
        Memory for_once;
        Solution solution = sparse_density(context_, problem_, options_, budget_ns,
                                           memory_ != nullptr ? Purpose::in_a_row : Purpose::once,
                                           memory_ != nullptr ? *memory_ : for_once);
        solution.result.reason = std::move(reason);
        return solution;
    }

    Solution dense(std::string reason) {
        forget();
        if (const auto obstacle = obstacle_to_dense(context_, problem_)) {
            throw Error(fmt::format("cannot diagonalise, though {}: {}. At a temperature, sparse "
                                    "products can serve any occupation",
                                    reason, *obstacle));
        }
        logger().info("Diagonalising, because {}", reason);
        Solution solution = dense_density(context_, problem_, options_);
        solution.result.reason = std::move(reason);
        return solution;
    }

    Context& context_;
    const Problem& problem_;
    const DensityOptions& options_;
    Memory* memory_;
};

/// Those about the input have been logged already.
std::vector<std::string> warn_of(const Solution& solution, const Problem& problem,
                                 double tolerance) {
    std::vector<std::string> warnings = solution.doubts.warnings("D", tolerance);
    if (const size_t dropped = solution.result.dropped_functions; dropped != 0) {
        warnings.push_back(fmt::format("the basis is linearly dependent, and {} {} dropped",
                                       count_of(dropped, "function"),
                                       dropped == 1 ? "was" : "were"));
    }
    for (const std::string& warning : warnings) {
        logger().warn("{}", warning);
    }
    std::ranges::copy(problem.warnings(), std::back_inserter(warnings));
    return warnings;
}

} // namespace

Solution density(Context& context, const SparseMatrix& h, const SparseMatrix* s, double occupied,
                 const DensityOptions& options, Memory* memory) {
    const Problem problem(context, h, s, occupied);
    if (problem.size() == 0) {
        return {};
    }
    Solution solution = Choice(context, problem, options, memory).solve();
    solution.doubts.temperature = options.temperature;
    solution.result.warnings = warn_of(solution, problem, options.tolerance);
    return solution;
}

std::pair<SparseMatrix, Density> purify(Context& context, const SparseMatrix& h,
                                        const SparseMatrix* s, size_t occupied,
                                        const SolverOptions& options) {
    const Problem problem(context, h, s, to_double(occupied));
    if (problem.size() == 0) {
        return {};
    }
    Memory memory;
    Solution solution;
    try {
        solution = sparse_density(context, problem,
                                  {.tolerance = options.tolerance,
                                   .keep_blocks = options.keep_blocks,
                                   .on_step = options.on_step},
                                  HUGE_VAL, Purpose::purify, memory);
    } catch (const Unsuitable& failure) {
        throw Error(fmt::format("{}. If the number of occupied orbitals is right, use density, "
                                "which diagonalises or takes a temperature",
                                failure.what()));
    }
    warn_of(solution, problem, options.tolerance);
    const DensityResult& result = solution.result;
    return {
        std::move(solution.d),
        Density{
            {}, result.iterations, result.band_energy, result.trace, solution.idempotency_error}};
}

} // namespace peano::solvers
