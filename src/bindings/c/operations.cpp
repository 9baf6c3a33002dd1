#include "bindings/c/boundary.hpp"

using namespace peano;
using namespace peano::capi;

peano_status peano_multiply(const peano_runtime* runtime, int transpose_a, int transpose_b,
                            double alpha, const peano_matrix* a, const peano_matrix* b, double beta,
                            peano_matrix** c, double tolerance, peano_multiply_report* report) {
    return guarded(runtime, [&] {
        require_pointer(c, "c");
        if (beta != 0) {
            require_pointer(*c, "beta is not 0, but *c");
        }
        auto fresh = *c == nullptr ? std::make_unique<peano_matrix>() : nullptr;
        const MultiplyReport done =
            multiply(value_of(runtime, "runtime"), value_of(a, "a"), value_of(b, "b"),
                     (*c != nullptr ? *c : fresh.get())->value,
                     {.alpha = alpha,
                      .beta = beta,
                      .transpose_a = transpose_a != 0,
                      .transpose_b = transpose_b != 0,
                      .tolerance = tolerance,
                      .adjoint_a = transpose_a == PEANO_ADJOINT,
                      .adjoint_b = transpose_b == PEANO_ADJOINT});
        if (fresh) {
            *c = fresh.release();
        }
        if (report != nullptr) {
            *report = {to_c(done.products), to_c(done.products_skipped), to_c(done.flops),
                       done.error_bound};
        }
    });
}

peano_status peano_inverse_sqrt(const peano_runtime* runtime, const peano_matrix* s,
                                double tolerance, int keep_blocks,
                                peano_inverse_sqrt_report* report, peano_matrix** z) {
    return create(runtime, z, [&] {
        const InverseSqrt root = inverse_sqrt(value_of(runtime, "runtime"), value_of(s, "s"),
                                              {tolerance, keep_blocks != 0});
        if (report != nullptr) {
            *report = {to_c(root.iterations), root.residual};
        }
        return root.z;
    });
}

peano_status peano_purify(const peano_runtime* runtime, const peano_matrix* h,
                          const peano_matrix* s, int64_t occupied, double tolerance,
                          int keep_blocks, peano_purify_report* report, peano_matrix** d) {
    return create(runtime, d, [&] {
        const Runtime& engine = value_of(runtime, "runtime");
        const size_t count = count_from(occupied, "occupied");
        const SolverOptions options{tolerance, keep_blocks != 0};
        const Density density = s != nullptr
                                    ? purify(engine, value_of(h, "h"), s->value, count, options)
                                    : purify(engine, value_of(h, "h"), count, options);
        if (report != nullptr) {
            *report = {to_c(density.iterations), density.band_energy, density.trace,
                       density.idempotency_error};
        }
        return density.d;
    });
}
