#include "bindings/python/calls.hpp"

namespace peano::python {
namespace {

/// The tolerance, whether to keep the blocks, and the relay of progress or None.
SolverOptions options_of(const nb::tuple& given) {
    return {nb::cast<double>(given[0]), nb::cast<bool>(given[1]), polling(),
            reporting(PyTuple_GetItem(given.ptr(), 2))};
}

/// A NumPy array that takes over the numbers.
template <class Number>
auto as_array(std::vector<Number> numbers) {
    auto kept = std::make_unique<std::vector<Number>>(std::move(numbers));
    const nb::capsule owner(
        kept.get(), [](void* own) noexcept { delete static_cast<std::vector<Number>*>(own); });
    std::vector<Number>& owned = *kept.release();
    return nb::ndarray<nb::numpy, Number, nb::ndim<1>>(owned.data(), {owned.size()}, owner);
}

/// Binds a public function whose last argument is its SolverOptions. A list becomes an array.
template <class Result, class... Arguments>
void add_call(nb::module_& module, const char* name,
              std::type_identity_t<Result (*)(Arguments..., const SolverOptions&)> call) {
    module.def(name, [call](Arguments... arguments, const nb::tuple& given) {
        const SolverOptions options = options_of(given);
        Result result = [&] {
            const Unlock unlocked;
            return call(arguments..., options);
        }();
        if constexpr (requires { result.data(); }) {
            return as_array(std::move(result));
        } else {
            return result;
        }
    });
}

/// Asks a solver about its last solve.
template <class Question>
auto ask(DensitySolver& solver, nb::handle progress, const Question& question) {
    const Unlock unlocked;
    solver.options().cancel = polling();
    solver.options().progress = reporting(progress);
    return question();
}

/// Checks the arrays of a product with a few vectors.
class VectorRows {
public:
    template <class Number>
    using Vectors = nb::ndarray<Number, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

    VectorRows(const Runtime& runtime, const Matrix& a)
        : a_(a), multiplier_(vector_multiplier(runtime, a)) {}

    void multiply(const Vectors<const double>& x, const Vectors<double>& y) const {
        if (y.shape(0) != a_.rows() || x.shape(0) != a_.cols() || x.shape(1) != y.shape(1)) {
            throw InputError("the arrays do not fit the matrix");
        }
        multiplier_(x.data(), y.data(), x.shape(1));
    }

private:
    Matrix a_;
    VectorMultiplier multiplier_;
};

} // namespace

void add_spectra(nb::module_& module) {
    using On = const Runtime&;
    using Of = const Matrix&;
    nb::class_<VectorRows>(module, "VectorRows")
        .def(nb::init<On, Of>(), Unlocked())
        .def("multiply", &VectorRows::multiply, nb::arg().noconvert(), nb::arg().noconvert(),
             Unlocked());
    nb::enum_<NamedFunction>(module, "Named")
        .value("exp", NamedFunction::exp)
        .value("log", NamedFunction::log)
        .value("sign", NamedFunction::sign);
    nb::class_<MatrixFunction>(module, "Function")
        .def_ro("f", &MatrixFunction::f, nb::rv_policy::copy);
    nb::class_<Eigenpairs>(module, "Eigenpairs")
        .def_ro("energies", &Eigenpairs::energies)
        .def_ro("vectors", &Eigenpairs::vectors, nb::rv_policy::copy);
    module.def("no_matrix", [] { return Matrix(); });

    add_call<Matrix, On, Of>(module, "inverse_sqrt",
                             [](On runtime, Of s, const SolverOptions& options) {
                                 return inverse_sqrt(runtime, s, options).z;
                             });
    add_call<MatrixFunction, On, Of, NamedFunction>(module, "named_function", matrix_function);
    add_call<MatrixFunction, On, Of, const nb::callable&>(
        module, "function",
        [](On runtime, Of a, const nb::callable& f, const SolverOptions& options) {
            const auto at = [&](double x) {
                const Lock lock;
                return nb::cast<Complex>(call_back(f, nb::float_(x)));
            };
            return matrix_function(runtime, a, at, options);
        });
    add_call<MatrixFunction, On, Of, double>(module, "power", power);
    add_call<Eigenpairs, On, Of, Of, double, size_t>(module, "eigenpairs", eigenpairs);
    add_call<MatrixFunction, On, Of, Of>(module, "exp_times", exp_times);
    using Set = const MatrixSet&;
    using Numbers = const std::vector<double>&;
    nb::enum_<LineShape>(module, "Shape")
        .value("gaussian", LineShape::gaussian)
        .value("lorentzian", LineShape::lorentzian);
    add_call<std::vector<double>, On, Set, Numbers, double, LineShape>(module, "dos", dos);
    add_call<std::vector<double>, On, Set, Numbers, double, const std::vector<size_t>&, bool,
             LineShape>(module, "ldos",
                        [](On runtime, Set set, Numbers energies, double broadening,
                           const std::vector<size_t>& rows, bool takes_all, LineShape shape,
                           const SolverOptions& options) {
                            return ldos(runtime, set, energies, broadening,
                                        takes_all ? std::nullopt : std::optional(rows), shape,
                                        options)
                                .values;
                        });
    nb::class_<GreensFunction>(module, "Green").def_prop_ro("g", [](const GreensFunction& found) {
        return found.g;
    });
    add_call<GreensFunction, On, Set, Complex>(module, "green", green);
    add_call<std::vector<Complex>, On, Of, Of, Of, Numbers>(module, "propagate_states_to",
                                                            propagate_states_to);
    add_call<Matrix, On, Of, Of, Of, double>(module, "propagate", propagate);
    add_call<Matrix, On, Of, Of, Of, double>(module, "propagate_states", propagate_states);
    module.def(
        "response",
        [](DensitySolver& solver, const std::vector<Matrix>& dh, const std::vector<Matrix>& ds,
           nb::handle progress) {
            return ask(solver, progress, [&] { return solver.response(dh, ds); });
        },
        nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
    module.def(
        "frontier",
        [](DensitySolver& solver, size_t each_side, nb::handle progress) {
            return ask(solver, progress, [&] { return solver.frontier(each_side); });
        },
        nb::arg(), nb::arg(), nb::arg().none());
}

} // namespace peano::python
