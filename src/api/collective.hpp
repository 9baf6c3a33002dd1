// Public calls on one rank or several, and the way of the host's rows in and out.
#pragma once

#include "api/access.hpp"

namespace peano::api {

using Operands = std::initializer_list<const Matrix*>;

/// It is an InputError if one was made on other ranks. They may be null.
void require_own(const Runtime& runtime, Operands operands);

/// Returns what `work` does, or throws the same on all ranks.
template <class Work>
auto collective(const Runtime& runtime, Operands operands, Work&& work) {
    std::invoke_result_t<Work> result{};
    context_of(runtime).ranks().together([&] {
        require_own(runtime, operands);
        result = work();
    });
    return result;
}

/// It is an InputError if the ranks were given different `numbers`.
template <class... Numbers>
void require_agreed(const Runtime& runtime, Numbers... numbers) {
    context_of(runtime).ranks().require_same(std::array{static_cast<double>(numbers) + 0.0 ...},
                                             "the arguments");
}

/// Those that the host gets back on this rank.
std::vector<matrix::Index> own_rows(const Matrix& h, size_t rank);

/// A result. Its rows get the origins of the first of the `models` that the host handed in.
/// Besides its nonzeros, it stores the elements that any rank lists in `stored`, in any order.
Matrix wrap(const Runtime& runtime, matrix::SparseMatrix a, Operands models,
            matrix::Positions stored = {});

/// The sum of the ranks' parts, which must be finite. It is real if its imaginary parts are 0.
/// `named(row)` tells whether this rank gave an entry in a row, if only a zero. `stored` is as for
/// `wrap`.
Matrix handed_in(const Runtime& runtime, matrix::SparseMatrix part, matrix::Positions stored,
                 const std::function<bool(size_t row)>& named);

/// Likewise for the parts that a file was read into. `fault` starts the error for a sum that is
/// not finite.
Matrix read_in(const Runtime& runtime, matrix::SparseMatrix part, matrix::Positions stored,
               std::string_view fault);

} // namespace peano::api
