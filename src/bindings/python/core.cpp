// peano_runtime._core: the public C++ API, as it is. The package's Python code converts arrays.
#include "bindings/python/calls.hpp"

#include <algorithm>
#include <array>

namespace peano::python {
namespace {

template <class Number>
using Array = nb::ndarray<Number, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

/// Long lists of sizes stay on this side.
struct Blocks {
    BlockSizes sizes;
};

/// A view that keeps its arrays alive.
struct Rows {
    CsrView view;
    std::array<nb::ndarray<nb::ro>, 3> arrays;
};

template <class Integer, class Number>
void make_rows(Rows* rows, std::size_t cols, const Array<const Integer>& starts,
               const Array<const Integer>& indices, const Array<const Number>& values) {
    if (starts.size() == 0 || indices.size() != values.size()) {
        throw InputError("the arrays of the sparse matrix do not fit one another");
    }
    using Any = nb::ndarray<nb::ro>;
    new (rows) Rows{{starts.size() - 1, cols, values.size(),
                     CsrIndices<Integer>{starts.data(), indices.data()}},
                    {Any(starts), Any(indices), Any(values)}};
    if constexpr (std::is_same_v<Number, Complex>) {
        rows->view.complex_values = values.data();
    } else {
        rows->view.values = values.data();
    }
}

template <class Integer, class Number>
std::size_t fill_rows(const Matrix& a, const Runtime& runtime, const Array<Integer>& starts,
                      const Array<Integer>& cols, const Array<Number>& values) {
    if (starts.size() <= a.rows() ||
        std::min(cols.size(), values.size()) < csr_room(a, Zeros::stored)) {
        throw InputError("the arrays are too short for the matrix");
    }
    const Unlock unlocked;
    return to_csr(runtime, a, starts.data(), cols.data(), values.data(), Zeros::stored);
}

/// Of float64 or complex128.
using Table = nb::ndarray<nb::ro, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

std::vector<SmallArray> views_of(const std::vector<Table>& tables) {
    std::vector<SmallArray> views;
    for (const Table& table : tables) {
        const bool complex = table.dtype() == nb::dtype<Complex>();
        if (!complex && table.dtype() != nb::dtype<double>()) {
            throw InputError("an array is neither of float64 nor of complex128");
        }
        views.push_back({static_cast<double*>(const_cast<void*>(table.data())), table.shape(0),
                         table.shape(1), complex});
    }
    return views;
}

/// For each kind of index and of value.
template <class Integer, class Number>
void add_conversions(nb::class_<Rows>& rows, nb::class_<Matrix>& matrix) {
    rows.def("__init__", make_rows<Integer, Number>);
    matrix.def("fill", fill_rows<Integer, Number>, nb::arg(), nb::arg().noconvert(),
               nb::arg().noconvert(), nb::arg().noconvert());
}

/// All ranks come here after each call of the package, so that what Python code raised on one
/// reaches the others. `fault` is the name of a kind of exception, or empty.
void settle(const Runtime& runtime, const std::string& fault, const std::string& message) {
    if (!fault.empty() && failed_on_all_ranks(runtime)) {
        return;
    }
    as_library_call(runtime, [&] {
        if (fault == "memory") {
            throw std::bad_alloc();
        }
        if (!fault.empty()) {
            fault == "input" ? throw InputError(message) : throw Error(message);
        }
    });
}

void add_matrices(nb::module_& module) {
    nb::class_<Runtime>(module, "Runtime")
        .def("__init__",
             [](Runtime* runtime, std::size_t threads, int comm) {
                 new (runtime) Runtime(runtime_on_fortran_comm(comm, {.threads = threads}));
             })
        .def("__init__", [](Runtime* runtime,
                            std::size_t threads) { new (runtime) Runtime({.threads = threads}); })
        .def("settle", settle, Unlocked())
        .def("release_memory", &Runtime::release_memory, Unlocked());
    nb::class_<Trace>(module, "Trace")
        .def("__init__",
             [](Trace* trace, const Runtime& runtime, const nb::bytes& path) {
                 const Unlock unlocked;
                 new (trace) Trace(runtime, {path.c_str(), path.size()});
             })
        .def("write", &Trace::write, Unlocked());
    nb::class_<Blocks>(module, "Blocks")
        .def("__init__",
             [](Blocks* blocks, BlockSizes sizes) { new (blocks) Blocks{std::move(sizes)}; })
        .def_ro("sizes", &Blocks::sizes)
        .def("same_as",
             [](const Blocks& one, const Blocks& other) { return one.sizes == other.sizes; });
    nb::class_<Rows> rows_class(module, "Rows");
    nb::class_<Matrix> matrix_class(module, "Matrix");
    matrix_class
        .def("__init__",
             [](Matrix* a, const Runtime& runtime, const Blocks& rows, const Blocks& cols,
                const Rows& csr, bool keeps_zeros) {
                 const Unlock unlocked;
                 new (a) Matrix(from_csr(runtime, rows.sizes, cols.sizes, csr.view,
                                         keeps_zeros ? Zeros::stored : Zeros::left_out));
             })
        .def_prop_ro("shape", [](const Matrix& a) { return std::pair(a.rows(), a.cols()); })
        .def_prop_ro("row_blocks", [](const Matrix& a) { return Blocks{a.row_blocks()}; })
        .def_prop_ro("col_blocks", [](const Matrix& a) { return Blocks{a.col_blocks()}; })
        .def_prop_ro("stored_elements", &Matrix::stored_elements)
        .def_prop_ro("is_complex", &Matrix::is_complex)
        .def_prop_ro("room", [](const Matrix& a) { return csr_room(a, Zeros::stored); });
    add_conversions<std::int32_t, double>(rows_class, matrix_class);
    add_conversions<std::int64_t, double>(rows_class, matrix_class);
    add_conversions<std::int32_t, Complex>(rows_class, matrix_class);
    add_conversions<std::int64_t, Complex>(rows_class, matrix_class);
    module.def(
        "from_small_arrays",
        [](const Runtime& runtime, const std::vector<Table>& tables) {
            return from_small_arrays(runtime, views_of(tables));
        },
        Unlocked());
    module.def(
        "to_small_arrays",
        [](const Runtime& runtime, const std::vector<Matrix>& matrices,
           const std::vector<Table>& tables) {
            to_small_arrays(runtime, matrices, views_of(tables));
        },
        Unlocked());
    module.def(
        "choose_blocks",
        [](const Runtime& runtime, const Rows& a, const Rows& b) {
            ProductBlocks chosen = choose_blocks(runtime, a.view, b.view);
            return std::tuple(Blocks{std::move(chosen.rows)}, Blocks{std::move(chosen.inner)},
                              Blocks{std::move(chosen.cols)});
        },
        Unlocked());
    module.def("read", [](const Runtime& runtime, const nb::bytes& path, std::size_t k_point,
                          std::size_t spin) {
        const Unlock unlocked;
        return read_matrix(runtime, {path.c_str(), path.size()}, {}, {}, {k_point, spin});
    });
    module.def("write", [](const nb::bytes& path, const Matrix& a) {
        const Unlock unlocked;
        write_matrix({path.c_str(), path.size()}, a);
    });
}

void add_operations(nb::module_& module) {
    module.def(
        "multiply",
        [](const Runtime& runtime, const Matrix& a, const Matrix& b, double tolerance,
           nb::handle progress) {
            Matrix c;
            multiply(runtime, a, b, c, {.tolerance = tolerance, .progress = reporting(progress)});
            return c;
        },
        nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), Unlocked());
    module.def("add", add, Unlocked());
    module.def("scale", scale, Unlocked());
    module.def("transpose", transpose, Unlocked());
    module.def("adjoint", adjoint, Unlocked());
    module.def("conjugate", conjugate, Unlocked());
    module.def("trace", complex_trace, Unlocked());
}

SetDensity solve(const Runtime& runtime, DensitySolver* solver, const MatrixSet& set,
                 const Filling& filling, DensityOptions options, nb::handle progress) {
    const Unlock unlocked;
    options.cancel = polling();
    options.progress = reporting(progress);
    if (solver == nullptr) {
        return density(runtime, set, filling, options);
    }
    solver->options() = std::move(options);
    return solver->solve(set, filling);
}

/// Those of all members, end to end.
nb::bytearray joined_populations(const SetDensity& found) {
    std::vector<double> all;
    for (const std::vector<double>& part : found.populations) {
        all.insert(all.end(), part.begin(), part.end());
    }
    return nb::bytearray(all.data(), all.size() * sizeof(double));
}

using Points = nb::ndarray<const double, nb::shape<-1, 3>, nb::c_contig, nb::device::cpu>;

void add_density(nb::module_& module) {
    nb::enum_<DensityMethod>(module, "Method")
        .value("auto", DensityMethod::automatic)
        .value("sp2", DensityMethod::sp2)
        .value("diagonalize", DensityMethod::diagonalize)
        .value("expansion", DensityMethod::expansion)
        .value("poles", DensityMethod::poles)
        .value("scalapack", DensityMethod::scalapack);
    nb::class_<DensityOptions>(module, "Options")
        .def(nb::init<double, DensityMethod, double, bool, bool, bool>())
        .def("place", [](DensityOptions& options, const Points& positions, const Points& cell) {
            options.geometry = geometry_of(positions.shape(0), positions.data(),
                                           cell.shape(0) == 3 ? cell.data() : nullptr);
        });
    nb::class_<DensitySolver>(module, "Solver").def(nb::init<const Runtime&>());
    nb::class_<MatrixSet>(module, "Set")
        .def(nb::init<std::vector<Matrix>, std::vector<Matrix>, std::vector<double>>());
    nb::class_<Filling>(module, "Filling")
        .def(nb::init<std::optional<double>, std::optional<double>>(), nb::arg().none(),
             nb::arg().none());
    nb::class_<SetDensity>(module, "Result")
        .def_prop_ro("d", [](const SetDensity& found) { return found.d; })
        .def_prop_ro("w", [](const SetDensity& found) { return found.w; })
        .def_prop_ro("populations", joined_populations)
        .def_ro("total", &SetDensity::total);
    nb::class_<DensityResult>(module, "Total")
        .def_ro("method", &DensityResult::method)
        .def_ro("reason", &DensityResult::reason)
        .def_ro("iterations", &DensityResult::iterations)
        .def_ro("band_energy", &DensityResult::band_energy)
        .def_ro("free_energy", &DensityResult::free_energy)
        .def_ro("trace", &DensityResult::trace)
        .def_ro("chemical_potential", &DensityResult::chemical_potential)
        .def_ro("homo", &DensityResult::homo)
        .def_ro("lumo", &DensityResult::lumo)
        .def_ro("entropy", &DensityResult::entropy)
        .def_ro("dropped_functions", &DensityResult::dropped_functions)
        .def_ro("error", &DensityResult::error)
        .def_ro("warnings", &DensityResult::warnings)
        .def_prop_ro("attempts",
                     [](const DensityResult& result) {
                         nb::list attempts;
                         for (const auto& [method, outcome, cause] : result.attempts) {
                             attempts.append(
                                 nb::make_tuple(std::string(method), name_of(outcome), cause));
                         }
                         return attempts;
                     })
        .def_prop_ro("history", [](const DensityResult& result) {
            nb::list steps;
            for (const Progress& step : result.history) {
                steps.append(fields_of(step));
            }
            return steps;
        });
    module.def("solve", solve, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(),
               nb::arg().none());
}

void add_errors(nb::module_& module) {
    const nb::exception<Error> failure(module, "Error", PyExc_RuntimeError);
    nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*unused*/) {
        try {
            std::rethrow_exception(thrown);
        } catch (const InputError& error) {
            PyErr_SetString(PyExc_ValueError, error.what());
        }
    });
}

} // namespace
} // namespace peano::python

// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming,performance-unnecessary-value-param)
NB_MODULE(_core, module) {
    using namespace peano::python;
    attach_to_interpreter(module);
    module.attr("version") = PEANO_VERSION;
    add_errors(module);
    add_matrices(module);
    add_operations(module);
    add_density(module);
    add_spectra(module);
}
