// All that the library asks of ScaLAPACK, which is behind a library of its own like MPI.
//
// The ranks form a *grid*. A dense matrix is cut into square blocks, which are dealt out to the
// grid's rows and columns in turn. Each rank stores its own by columns.
#pragma once

#include "core/distributed/cluster.hpp"

#include <array>
#include <functional>
#include <memory>

namespace peano::distributed {

/// The blocks of one dimension, dealt out to so many `turns`, of which one is `own`.
struct Cycle {
    size_t block, turns, own;

    [[nodiscard]] size_t turn_of(size_t index) const { return index / block % turns; }
    /// Our indices that are below this one, and so its place if it is ours.
    [[nodiscard]] size_t below(size_t index) const {
        const size_t rest = index % (block * turns);
        return (index - rest) / turns + std::min(block, rest - std::min(rest, own * block));
    }
    [[nodiscard]] size_t index_at(size_t place) const {
        return (place / block * turns + own) * block + place % block;
    }
};

/// A part of a matrix on the grid. With two `planes`, each imaginary part follows its real part.
struct GridMatrix {
    double* data;
    size_t planes, stride;
    std::array<size_t, 2> whole; ///< The rows and the columns of all of it.
    std::array<size_t, 2> first, size;

    [[nodiscard]] GridMatrix part(size_t row, size_t col, size_t rows, size_t cols) const {
        return {data, planes, stride, whole, {first[0] + row, first[1] + col}, {rows, cols}};
    }
};

/// What the grid needs of the library.
struct GridHost {
    int communicator;
    Cycle rows, cols;
    /// Fortran's dgemm, dgemv, zgemm and zgemv, which ScaLAPACK gets in place of the system's.
    std::array<void (*)(), 4> blas;
    /// y = A x, as far as this rank's part of a Hermitian A gives it. The vectors are whole.
    std::function<void(const GridMatrix& a, const double* x, double* y)> multiply_hermitian;
    /// Calls `routine` with room for so many doubles, once it is sure that all ranks will.
    std::function<void(size_t, const std::function<void(double*)>& routine)> enter;
};

/// All ranks make each call. Only lower triangles are read.
class Grid : Immovable {
public:
    virtual ~Grid() = default;

    /// A becomes its factor L, unless it is not positive definite.
    virtual bool factor_cholesky(GridMatrix a) = 0;
    /// A becomes L^-1 A L'^-1.
    virtual void reduce_by_factor(GridMatrix a, GridMatrix l) = 0;
    /// B = L^-1 B, or with the `adjoint` of L.
    virtual void solve(GridMatrix l, bool adjoint, GridMatrix b) = 0;
    /// C = A B, where the factors may be `adjoints`.
    virtual void multiply(GridMatrix a, GridMatrix b, GridMatrix c,
                          std::array<bool, 2> adjoints) = 0;

    /// A becomes the reflectors of its reduction. The three lists get an entry for each own column.
    virtual void tridiagonalise(GridMatrix a, double* diagonal, double* beside, double* tau) = 0;
    /// From the whole lists. The `diagonal` becomes the eigenvalues, ascending. Z is real.
    virtual void tridiagonal_vectors(double* diagonal, double* beside, GridMatrix z) = 0;
    /// Takes such vectors to those of A.
    virtual void reflect(GridMatrix a, double* tau, GridMatrix z) = 0;
};

using GridMaker = std::unique_ptr<Grid> (*)(GridHost host);

bool built_with_scalapack();

/// It is an Error if it cannot be loaded.
GridMaker scalapack_plugin();

} // namespace peano::distributed
