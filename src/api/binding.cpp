#include "peano/binding.hpp"

#include "api/collective.hpp"
#include "core/base/choices.hpp"
#include "core/base/tuning.hpp"
#include "sparse/multiply/element_rows.hpp"

namespace peano {
namespace {

template <class Enum>
std::optional<Enum> value_named(std::string_view text, std::string_view what) {
    const std::string_view word = trim(text);
    return word.empty() ? std::nullopt : std::optional(parse_name<Enum>(word, what));
}

void require_one_rank(const Runtime& runtime) {
    if (api::context_of(runtime).ranks().several()) {
        throw InputError("small arrays and dense vectors need a runtime of one rank");
    }
}

size_t planes_in(const SmallArray& array) {
    return array.is_complex ? 2 : 1;
}

/// Calls `copy(index)` for each array, on all threads.
template <class Copy>
void deal_arrays(const Runtime& runtime, const std::vector<SmallArray>& arrays, Copy copy) {
    double work = 0;
    for (const SmallArray& array : arrays) {
        work += machine::small_matrix_ns +
                machine::element_ns * to_double(array.rows * array.cols * planes_in(array));
    }
    as_library_call(runtime, [&] {
        require_one_rank(runtime);
        api::context_of(runtime).deal(arrays.size(), work, copy);
    });
}

/// Calls `visit(the array's number, its place in a block)`.
template <class Visit>
void for_each_number(const SmallArray array, size_t planes, Visit visit) {
    const size_t area = array.rows * array.cols;
    const size_t step = planes_in(array);
    for (size_t row = 0; row < array.rows; ++row) {
        double* number = array.values + row * array.cols * step;
        for (size_t place = row; place < area; place += array.rows, number += step) {
            visit(number[0], place);
            if (planes == 2) {
                visit(number[1], area + place);
            }
        }
    }
}

} // namespace

void as_library_call(const std::function<void()>& work) {
    matrix::Ranks().together(work);
}

void as_library_call(const Runtime& runtime, const std::function<void()>& work) {
    api::context_of(runtime).ranks().together(work);
}

void as_library_call(const Matrix& matrix, const std::function<void()>& work) {
    const auto& owner = detail::Access::state(matrix).owner;
    owner ? owner->ranks().together(work) : as_library_call(work);
}

bool failed_on_all_ranks(const Runtime& runtime) {
    return api::context_of(runtime).ranks().failure_known();
}

Runtime runtime_on_fortran_comm_with(int comm, const std::function<RuntimeOptions()>& options) {
    const auto ranks = api::ranks_of(comm);
    RuntimeOptions chosen;
    ranks->together([&] { chosen = options(); });
    return api::runtime_on(ranks, chosen);
}

RuntimeOptions runtime_options_named(std::string_view placement, std::string_view allocator,
                                     std::string_view kernel) {
    return {.placement = value_named<Placement>(placement, "placement"),
            .allocator = value_named<AllocatorKind>(allocator, "allocator"),
            .kernel =
                value_named<KernelBackend>(kernel, "kernel").value_or(KernelBackend::automatic)};
}

DensityMethod density_method_named(std::string_view method) {
    return value_named<DensityMethod>(method, "method").value_or(DensityMethod::automatic);
}

const char* name_of(DensityMethod method) {
    return name(method).data();
}

const char* name_of(Outcome outcome) {
    return name(outcome).data();
}

Geometry geometry_of(size_t count, const double* positions, const double* cell) {
    Geometry geometry{std::vector<Geometry::Point>(count)};
    for (size_t at = 0; at < 3 * count; ++at) {
        geometry.positions[at / 3][at % 3] = positions[at];
    }
    for (size_t at = 0; cell != nullptr && at < 9; ++at) {
        geometry.cell[at / 3][at % 3] = cell[at];
    }
    return geometry;
}

std::vector<Matrix> from_small_arrays(const Runtime& runtime,
                                      const std::vector<SmallArray>& arrays) {
    matrix::Context& context = api::context_of(runtime);
    std::vector<Matrix> matrices(arrays.size());
    deal_arrays(runtime, arrays, [&](size_t at) {
        const SmallArray& array = arrays[at];
        const matrix::Partition rows(std::array{array.rows});
        const matrix::Partition cols =
            array.cols == array.rows ? rows : matrix::Partition(std::array{array.cols});
        const auto the_block = [&](size_t, size_t, std::vector<matrix::Index>& columns) {
            columns.resize(cols.blocks());
        };
        matrix::SparseMatrix a(context,
                               find_pattern(context, rows, cols, 0, the_block, planes_in(array)));
        for_each_number(array, a.planes,
                        [&](double value, size_t place) { a.values[place] = value; });
        matrices[at] = api::wrap(std::move(a));
    });
    return matrices;
}

void to_small_arrays(const Runtime& runtime, const std::vector<Matrix>& matrices,
                     const std::vector<SmallArray>& arrays) {
    const auto fits = [](const Matrix& given, const SmallArray& array) {
        const matrix::SparseMatrix& a = api::sparse_of(given);
        return given.rows() == array.rows && given.cols() == array.cols &&
               a.planes <= planes_in(array) && a.rows.blocks() * a.cols.blocks() <= 1;
    };
    if (!std::ranges::equal(matrices, arrays, fits)) {
        throw InputError("each matrix must be one block, and have an array of its shape and type");
    }
    deal_arrays(runtime, arrays, [&](size_t at) {
        const SmallArray& array = arrays[at];
        const matrix::SparseMatrix& a = api::sparse_of(matrices[at]);
        std::fill_n(array.values, array.rows * array.cols * planes_in(array), 0.0);
        if (a.blocks() != 0) {
            for_each_number(array, a.planes,
                            [&](double& value, size_t place) { value = a.values[place] + 0.0; });
        }
    });
}

VectorMultiplier vector_multiplier(const Runtime& runtime, const Matrix& a) {
    const auto rows = api::collective(runtime, {&a}, [&] {
        require_one_rank(runtime);
        return std::make_shared<product::ElementRows>(api::context_of(runtime), api::sparse_of(a));
    });
    return [runtime, rows](const double* x, double* y, size_t width) {
        if (width % rows->planes() != 0) {
            throw InputError("a complex matrix needs an even number of doubles in each row of X");
        }
        as_library_call(runtime, [&] { rows->multiply(x, y, width); });
    };
}

} // namespace peano
