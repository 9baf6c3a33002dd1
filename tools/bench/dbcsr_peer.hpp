// DBCSR, behind as thin a wrapper as the benchmarks need.
#pragma once

#include "core/base/immovable.hpp"
#include "peano/multiply.hpp"

namespace peano::bench::dbcsr {

/// DBCSR is ready, on so many OpenMP threads, while this lives.
class Session : Immovable {
public:
    explicit Session(std::size_t threads);
    ~Session();
};

/// The Fortran handle for all processes, which is one unless mpirun started them.
int communicator();

/// Over those.
void add_up(std::vector<double>& values);

/// Debian builds DBCSR without LIBXSMM, so the linker sends its dgemm calls to one of these.
enum class Blas { xsmm, openblas };
void use(Blas blas);

class Sparse : Immovable {
public:
    /// With no blocks. A symmetric one stores and computes one triangle.
    Sparse(const BlockSizes& rows, const BlockSizes& cols, bool symmetric = false);
    explicit Sparse(const Matrix& a, bool symmetric = false);
    ~Sparse();

    /// This becomes alpha op(A) op(B) + beta times itself. A `filter` of 0 is none.
    void multiply(const Sparse& a, const Sparse& b, const MultiplyOptions& how, double filter = 0);

    /// This becomes alpha times itself + beta B.
    void add(double alpha, double beta, const Sparse& b);

    [[nodiscard]] double trace() const;
    /// The blocks of this process.
    [[nodiscard]] Matrix read_back(const Runtime& runtime) const;

private:
    BlockSizes rows_, cols_;
    bool symmetric_;
    void* distribution_ = nullptr;
    void* handle_ = nullptr;
};

/// The largest filter, to within a tenth, for which `error_with` is at most `error`.
double filter_for(double error, const std::function<double(double filter)>& error_with);

} // namespace peano::bench::dbcsr
