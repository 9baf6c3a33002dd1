#include "dbcsr_peer.hpp"

#include "core/kernel/vectors.hpp"
#include "openblas.hpp"

#include <dbcsr.h>
#include <libxsmm.h>

#include <array>
#include <atomic>
#include <cmath>

extern "C" void omp_set_num_threads(int threads);

namespace peano::bench::dbcsr {
namespace {

Blas blas_in_use = Blas::xsmm;

/// Of all processes, and as square as may be.
MPI_Comm grid() {
    static MPI_Comm communicator = [] {
        int granted = 0;
        MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &granted);
        std::ignore = std::atexit([] { MPI_Finalize(); });
        const std::array periodic{1, 1};
        std::array sides{0, 0};
        int size = 0;
        MPI_Comm_size(MPI_COMM_WORLD, &size);
        MPI_Dims_create(size, 2, sides.data());
        MPI_Comm made = nullptr;
        MPI_Cart_create(MPI_COMM_WORLD, 2, sides.data(), periodic.data(), 0, &made);
        return made;
    }();
    return communicator;
}

int narrow(size_t count) {
    return static_cast<int>(count);
}

std::vector<int> narrow(const std::vector<size_t>& counts) {
    return {counts.begin(), counts.end()};
}

/// Blocks are dealt round along one side of the grid, which balances DBCSR's work.
std::vector<int> dealt(size_t blocks, size_t side) {
    std::array<int, 2> sides{};
    std::array<int, 2> unused{};
    MPI_Cart_get(grid(), 2, sides.data(), unused.data(), unused.data());
    std::vector<int> owners(blocks);
    for (size_t block = 0; block < blocks; ++block) {
        owners[block] = narrow(block) % sides[side];
    }
    return owners;
}

} // namespace

// NOLINTNEXTLINE(bugprone-reserved-identifier): the linker sets the name
extern "C" void __wrap_dgemm_(const char* transpose_a, const char* transpose_b, const int* m,
                              const int* n, const int* k, const double* alpha, const double* a,
                              const int* lda, const double* b, const int* ldb, const double* beta,
                              double* c, const int* ldc) {
    constexpr int sizes = 65;
    if (blas_in_use == Blas::xsmm && *transpose_a == 'N' && *transpose_b == 'N' && *alpha == 1 &&
        *beta == 1 && std::max({*m, *n, *k}) < sizes && *lda == *m && *ldb == *k && *ldc == *m) {
        static std::array<std::atomic<libxsmm_dmmfunction>, size_t{sizes} * sizes * sizes>
            kernels{};
        const int shape = (*m * sizes + *n) * sizes + *k;
        std::atomic<libxsmm_dmmfunction>& kernel = kernels[static_cast<size_t>(shape)];
        if (kernel == nullptr) {
            const int prefetch = LIBXSMM_GEMM_PREFETCH_NONE;
            kernel =
                libxsmm_dmmdispatch(*m, *n, *k, lda, ldb, ldc, alpha, beta, nullptr, &prefetch);
        }
        kernel.load()(a, b, c);
        asm volatile("vzeroupper"); // as in this library: else the next SSE instruction stalls
        return;
    }
    static auto* const dgemm = openblas_function<Dgemm>("dgemm_");
    dgemm(transpose_a, transpose_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
}

Session::Session(size_t threads) {
    omp_set_num_threads(narrow(threads));
    int no_output = 0;
    c_dbcsr_init_lib(grid(), &no_output);
}

Session::~Session() {
    c_dbcsr_finalize_lib();
}

int communicator() {
    return MPI_Comm_c2f(grid());
}

void add_up(std::vector<double>& values) {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), narrow(values.size()), MPI_DOUBLE, MPI_SUM, grid());
}

void use(Blas blas) {
    blas_in_use = blas;
}

Sparse::Sparse(const BlockSizes& rows, const BlockSizes& cols, bool symmetric)
    : rows_(rows), cols_(cols), symmetric_(symmetric) {
    c_dbcsr_distribution_new(&distribution_, grid(), dealt(rows.size(), 0).data(),
                             narrow(rows.size()), dealt(cols.size(), 1).data(),
                             narrow(cols.size()));
    c_dbcsr_create_new(
        &handle_, "peer", distribution_, symmetric ? dbcsr_type_symmetric : dbcsr_type_no_symmetry,
        narrow(rows).data(), narrow(rows.size()), narrow(cols).data(), narrow(cols.size()), nullptr,
        &dbcsr_type_real_8, nullptr, nullptr, nullptr, nullptr);
    c_dbcsr_finalize(handle_);
}

Sparse::Sparse(const Matrix& a, bool symmetric)
    : Sparse(a.row_blocks(), a.col_blocks(), symmetric) {
    std::vector<Block> blocks = a.to_blocks();
    int rank = 0;
    MPI_Comm_rank(grid(), &rank);
    std::erase_if(blocks, [&](const Block& block) {
        int owner = 0;
        c_dbcsr_get_stored_coordinates(handle_, narrow(block.row), narrow(block.col), &owner);
        return owner != rank || (symmetric && block.col < block.row);
    });
    std::vector<int> is;
    std::vector<int> js;
    for (const Block& block : blocks) {
        is.push_back(narrow(block.row));
        js.push_back(narrow(block.col));
    }
    c_dbcsr_reserve_blocks(handle_, is.data(), js.data(), narrow(blocks.size()));
    for (const Block& block : blocks) {
        c_dbcsr_put_block2d_d(handle_, narrow(block.row), narrow(block.col), block.values.data(),
                              narrow(rows_[block.row]), narrow(cols_[block.col]), nullptr, nullptr);
    }
    c_dbcsr_finalize(handle_);
}

Sparse::~Sparse() {
    c_dbcsr_release(&handle_);
    c_dbcsr_distribution_release(&distribution_);
}

void Sparse::multiply(const Sparse& a, const Sparse& b, const MultiplyOptions& how, double filter) {
    c_dbcsr_multiply_d(how.transpose_a ? 'T' : 'N', how.transpose_b ? 'T' : 'N', how.alpha,
                       a.handle_, b.handle_, how.beta, handle_, nullptr, nullptr, nullptr, nullptr,
                       nullptr, nullptr, nullptr, filter > 0 ? &filter : nullptr, nullptr);
}

void Sparse::add(double alpha, double beta, const Sparse& b) {
    c_dbcsr_add_d(handle_, b.handle_, alpha, beta);
}

double Sparse::trace() const {
    double sum = 0;
    c_dbcsr_trace_d(handle_, &sum);
    return sum;
}

Matrix Sparse::read_back(const Runtime& runtime) const {
    std::vector<Block> blocks;
    dbcsr_iterator iterator = nullptr;
    c_dbcsr_iterator_start(&iterator, handle_, nullptr, nullptr, nullptr, nullptr, nullptr);
    while (c_dbcsr_iterator_blocks_left(iterator)) {
        int i = 0;
        int j = 0;
        int height = 0;
        int width = 0;
        double* values = nullptr;
        bool transposed = false;
        c_dbcsr_iterator_next_2d_block_d(iterator, &i, &j, &values, &transposed, nullptr, &height,
                                         &width, nullptr, nullptr);
        const auto row = static_cast<size_t>(transposed ? j : i);
        const auto col = static_cast<size_t>(transposed ? i : j);
        Block stored{row, col, {values, values + rows_[row] * cols_[col]}};
        if (symmetric_ && row != col) {
            blocks.push_back({col, row, stored.values});
            kernel::transpose(values, cols_[col], rows_[row], blocks.back().values.data());
        }
        blocks.push_back(std::move(stored));
    }
    c_dbcsr_iterator_stop(&iterator);
    return Matrix::from_blocks(runtime, rows_, cols_, blocks);
}

double filter_for(double error, const std::function<double(double)>& error_with) {
    double low = error * 1e-5;
    for (double high = error * 1e3; high > 1.1 * low;) {
        const double middle = std::sqrt(low * high);
        (error_with(middle) <= error ? low : high) = middle;
    }
    return low;
}

} // namespace peano::bench::dbcsr
