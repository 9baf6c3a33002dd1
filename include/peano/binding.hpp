// For bindings to other languages, which have their own arguments to check and convert.
#pragma once

#include "peano/density.hpp"

#include <cstdint>

namespace peano {

/// Runs `work` as the body of a call of the library: in the library's floating-point environment,
/// and ready to throw even if memory runs out.
PEANO_API void as_library_call(const std::function<void()>& work);

/// Likewise on all ranks of the runtime, or of the matrix. If `work` throws on one, all throw.
PEANO_API void as_library_call(const Runtime& runtime, const std::function<void()>& work);
PEANO_API void as_library_call(const Matrix& matrix, const std::function<void()>& work);

/// Whether the last call on the runtime's ranks threw on all of them.
PEANO_API bool failed_on_all_ranks(const Runtime& runtime);

/// As `runtime_on_fortran_comm`. If `options` throws on one rank, all throw.
PEANO_API Runtime runtime_on_fortran_comm_with(int comm,
                                               const std::function<RuntimeOptions()>& options);

/// Options by their names on the command line. An empty name is the default, and an unknown one an
/// InputError.
PEANO_API RuntimeOptions runtime_options_named(std::string_view placement,
                                               std::string_view allocator, std::string_view kernel);
PEANO_API DensityMethod density_method_named(std::string_view method);

/// The name on the command line.
PEANO_API const char* name_of(DensityMethod method);
PEANO_API const char* name_of(Outcome outcome);

/// From x, y and z of so many positions, and of the three vectors of a `cell` that may be null.
PEANO_API Geometry geometry_of(std::size_t count, const double* positions, const double* cell);

/// A dense matrix in the caller's array, row by row. Each imaginary part follows its real part.
struct SmallArray {
    double* values = nullptr;
    std::size_t rows = 0;
    std::size_t cols = 0;
    bool is_complex = false;
};

/// For sets of thousands of small matrices, which are converted together on all threads of one
/// rank. Each matrix is one block. Its values are not checked here.
PEANO_API std::vector<Matrix> from_small_arrays(const Runtime& runtime,
                                                const std::vector<SmallArray>& arrays);
PEANO_API void to_small_arrays(const Runtime& runtime, const std::vector<Matrix>& matrices,
                               const std::vector<SmallArray>& arrays);

/// Whether the runtime has the ranks of this communicator, in their order. It needs no other rank.
PEANO_API bool runs_on_fortran_comm(const Runtime& runtime, int comm);

/// A block that stays where it is, with its values in column-major order.
struct BlockView {
    std::uint32_t row = 0;
    std::uint32_t col = 0;
    double* values = nullptr;
};

/// Any rank may give any block, once. Unless `mirror` is 0, each block off the diagonal also stands
/// for `mirror` times its transpose. Zeros within the blocks do not count as stored.
PEANO_API Matrix from_block_views(const Runtime& runtime, const BlockSizes& rows,
                                  const BlockSizes& cols, const std::vector<BlockView>& blocks,
                                  double mirror = 0);

/// Sends each block of the real A to the rank that `rank_of(row, col)` names, if that is not
/// negative. Each rank then calls `take` with its blocks, by row and column, to read them.
PEANO_API void to_block_views(const Runtime& runtime, const Matrix& a,
                              const std::function<int(std::size_t, std::size_t)>& rank_of,
                              const std::function<void(const std::vector<BlockView>&)>& take);

/// Y = A X, for dense X and Y that have `width` doubles in each row. For a complex A, a row has all
/// its real parts and then the imaginary ones.
using VectorMultiplier = std::function<void(const double* x, double* y, std::size_t width)>;

/// It holds a copy of A that suits many products with a few vectors, on one rank.
PEANO_API VectorMultiplier vector_multiplier(const Runtime& runtime, const Matrix& a);

} // namespace peano
