#include "peano/functions.hpp"

#include "api/checks.hpp"
#include "api/collective.hpp"
#include "functions/exp_times.hpp"
#include "functions/matrix_function.hpp"
#include "linalg/action.hpp"
#include "sparse/matrix/algebra.hpp"

namespace peano {
namespace {

/// `key` tells the functions apart, as far as the ranks can compare them.
MatrixFunction function_of(const Runtime& runtime, const Matrix& a, bool may_be_general,
                           std::array<double, 2> key, const SolverOptions& options,
                           const std::function<functions::Recipe(const linalg::Input&)>& recipe) {
    return api::collective(runtime, {&a}, [&] {
        api::require_amount(options.tolerance, "the tolerance");
        api::require_finite(key[1], "the power");
        api::require_agreed(runtime, key[0], key[1], options.tolerance, options.keep_blocks);
        api::require_square(api::sparse_of(a), "A");
        progress::Listener listener(options);
        progress::begin("input");
        matrix::Context& context = api::context_of(runtime);
        const linalg::Input input = may_be_general
                                        ? linalg::Input::general(context, api::sparse_of(a), "A")
                                        : linalg::Input(context, api::sparse_of(a), "A");
        auto [f, result] = functions::matrix_function(input, recipe(input), options);
        listener.finish();
        result.f = api::wrap(runtime, std::move(f.matrix), {&a});
        return result;
    });
}

} // namespace

MatrixFunction matrix_function(const Runtime& runtime, const Matrix& a, NamedFunction f,
                               const SolverOptions& options) {
    return function_of(runtime, a, f == NamedFunction::exp, {0, static_cast<double>(f)}, options,
                       [&](const linalg::Input& input) { return functions::recipe_for(f, input); });
}

MatrixFunction matrix_function(const Runtime& runtime, const Matrix& a,
                               const std::function<std::complex<double>(double)>& f,
                               const SolverOptions& options) {
    return function_of(runtime, a, false, {1, 0}, options, [&](const linalg::Input&) {
        if (!f) {
            throw InputError("the function is empty");
        }
        return functions::recipe_for(f);
    });
}

MatrixFunction exp_times(const Runtime& runtime, const Matrix& a, const Matrix& v,
                         const SolverOptions& options) {
    return api::collective(runtime, {&a, &v}, [&] {
        api::require_amount(options.tolerance, "the tolerance");
        api::require_agreed(runtime, options.tolerance, options.keep_blocks);
        api::require_square(api::sparse_of(a), "A");
        if (v.rows() != a.rows()) {
            throw InputError(fmt::format("sizes differ: A has {} rows, and the vectors have {}",
                                         a.rows(), v.rows()));
        }
        if (v.rows() == 0 || v.cols() == 0) {
            return MatrixFunction{v, "taylor", 0, {}};
        }
        progress::Listener listener(options);
        progress::begin("input");
        const linalg::Input input =
            linalg::Input::general(api::context_of(runtime), api::sparse_of(a), "A");
        auto [w, result] =
            functions::exp_times(input, linalg::Action(input).vectors(api::sparse_of(v)), options);
        listener.finish();
        if (!a.is_complex() && !v.is_complex()) {
            w.matrix = with_planes(api::context_of(runtime), w.matrix, 1);
        }
        result.f = api::wrap(runtime, std::move(w.matrix), {&v, &a});
        return result;
    });
}

MatrixFunction power(const Runtime& runtime, const Matrix& a, double p,
                     const SolverOptions& options) {
    return function_of(runtime, a, false, {2, p}, options,
                       [&](const linalg::Input&) { return functions::recipe_for_power(p); });
}

} // namespace peano
