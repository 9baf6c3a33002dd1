// Our product in the place of dbcsr_multiply.
#include "bindings/dbcsr/host_matrix.hpp"
#include "bindings/dbcsr/summary.hpp"
#include "peano/error.hpp"
#include "peano/multiply.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace peano::dbcsr {

/// The twin of `product_call` in peano_dbcsr.f90.
struct ProductCall {
    HostMatrix a, b, c;
    double alpha, beta, filter_eps;
    int transposes_a, transposes_b, retains_sparsity;
};

namespace {

/// One factor, after any transposing, in figures that all ranks agree on.
struct Factor {
    BlockSizes rows, cols;
    double occupation;

    Factor(const HostMatrix& a, bool is_transposed)
        : rows(is_transposed ? a.cols() : a.rows()), cols(is_transposed ? a.rows() : a.cols()),
          occupation(a.occupation(a.handle)) {}

    [[nodiscard]] double blocks() const {
        return occupation * static_cast<double>(rows.size() * cols.size());
    }
};

double mean_of(const BlockSizes& sizes) {
    return std::accumulate(sizes.begin(), sizes.end(), 0.0) /
           static_cast<double>(std::max<std::size_t>(1, sizes.size()));
}

/// We gain on each product of small blocks, and lose by passing each block in and out.
bool is_faster_here(const Factor& a, const Factor& b) {
    constexpr double largest_volume = 32 * 32 * 32;
    constexpr double least_products = 20'000;
    constexpr double least_products_of_block = 2;
    const double products = a.blocks() * b.occupation * static_cast<double>(b.cols.size());
    return mean_of(a.rows) * mean_of(a.cols) * mean_of(b.cols) < largest_volume &&
           products > std::max(least_products, least_products_of_block * (a.blocks() + b.blocks()));
}

/// Returns the flops of all ranks.
double multiply(const ProductCall& call) {
    const Runtime& runtime = runtime_for(call.c);
    const bool is_square = call.a.handle == call.b.handle;
    MultiplyOptions options{.alpha = call.alpha,
                            .beta = call.beta,
                            .transpose_a = call.transposes_a != 0 && call.a.mirror != 1,
                            .transpose_b = call.transposes_b != 0 && call.b.mirror != 1};
    options.symmetric = is_square && call.c.mirror == 1 &&
                        (call.a.mirror != 0 || options.transpose_a != options.transpose_b);
    const bool retains = call.retains_sparsity != 0;
    if (call.filter_eps > 0 || retains) {
        options.filter = {call.filter_eps, retains ? 0 : call.filter_eps, retains};
    }
    Matrix c = call.beta != 0 || retains ? read(runtime, call.c) : Matrix();
    MultiplyReport report;
    {
        const Matrix a = read(runtime, call.a);
        report = multiply(runtime, a, is_square ? a : read(runtime, call.b), c, options);
    }
    retains ? overwrite(runtime, c, call.c) : write(runtime, c, call.c);
    return static_cast<double>(report.flops) / (call.c.mirror != 0 && !options.symmetric ? 2 : 1);
}

} // namespace

/// Returns the mean flops of a rank, or -1 if the call is left to DBCSR. `call` is null for one
/// that has been left to it already.
extern "C" PEANO_API std::int64_t peano_dbcsr_multiply(const ProductCall* call,
                                                       void (*abort)(const char*, int)) {
    const Stopwatch stopwatch(tally().seconds);
    try {
        if (call != nullptr) {
            const Factor a(call->a, call->transposes_a != 0);
            const Factor b(call->b, call->transposes_b != 0);
            if (a.cols == b.rows && a.rows == call->c.rows() && b.cols == call->c.cols() &&
                is_faster_here(a, b)) {
                const double flops = multiply(*call);
                ++tally().products;
                return static_cast<std::int64_t>(std::ceil(flops / call->c.ranks));
            }
        }
    } catch (const Error& refusal) {
        // All ranks have it, and C is as it was.
        tally().refusal = refusal.what();
    } catch (const std::exception& failure) {
        const std::string cause = std::string("peano's product failed: ") + failure.what();
        abort(cause.data(), static_cast<int>(cause.size()));
    }
    ++tally().products_left;
    return -1;
}

} // namespace peano::dbcsr
