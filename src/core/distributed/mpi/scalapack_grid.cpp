// libpeano-scalapack.so. ScaLAPACK is loaded as its dependency, and so finds gemm and gemv here
// before those of the system's BLAS, which may be slow or have threads of its own. A BLAS that the
// host links comes before both. Likewise it finds our product of a Hermitian matrix and a vector,
// since its own passes over the matrix twice, on one thread.
#include "core/distributed/grid.hpp"
#include "peano/error.hpp"

#include <mpi.h>

#include <algorithm>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <dlfcn.h>

// Fortran takes everything by its address, and then the length of each string. With each imaginary
// part after its real part, the complex routines have the arguments of the real ones.
using Letter = const char*;
using Size = const int*;
#define PEANO_PART double*, Size, Size, Size

// NOLINTBEGIN(readability-identifier-naming,readability-named-parameter): these are ScaLAPACK's
extern "C" {
int Csys2blacs_handle(MPI_Comm);
void Cfree_blacs_system_handle(int);
void Cblacs_gridinit(int*, Letter, int, int);
void Cblacs_gridexit(int);
void pdpotrf_(Letter, Size, PEANO_PART, int*, size_t);
void pdsyngst_(Size, Letter, Size, PEANO_PART, PEANO_PART, double*, double*, Size, int*, size_t);
void pdtrsm_(Letter, Letter, Letter, Letter, Size, Size, const double*, PEANO_PART, PEANO_PART);
void pdgemm_(Letter, Letter, Size, Size, Size, const double*, PEANO_PART, PEANO_PART, const double*,
             PEANO_PART);
void pdsytrd_(Letter, Size, PEANO_PART, double*, double*, double*, double*, Size, int*, size_t);
void pdstedc_(Letter, Size, double*, double*, PEANO_PART, double*, Size, int*, Size, int*, size_t);
void pdormtr_(Letter, Letter, Letter, Size, Size, PEANO_PART, double*, PEANO_PART, double*, Size,
              int*, size_t, size_t, size_t);
decltype(pdpotrf_) pzpotrf_;
decltype(pdsyngst_) pzhengst_;
decltype(pdtrsm_) pztrsm_;
decltype(pdgemm_) pzgemm_;
decltype(pdsytrd_) pzhetrd_;
decltype(pdormtr_) pzunmtr_;
}
// NOLINTEND(readability-identifier-naming,readability-named-parameter)

namespace peano::distributed {
namespace {

/// Set while this thread is in one of our calls of ScaLAPACK.
thread_local const GridHost* calling = nullptr;
/// No rank may leave such a call early, so what our BLAS throws waits here.
thread_local std::exception_ptr blas_failure;

/// Calls our routine at this `place` if that `suits`, and else the system's, as for a host that
/// comes to use the same ScaLAPACK.
template <size_t place, class... Arguments>
void call_blas(const char* name, bool suits, Arguments... arguments) {
    if (calling == nullptr || !suits) {
        static auto* const next =
            reinterpret_cast<void (*)(Arguments..., size_t, size_t)>(dlsym(RTLD_NEXT, name));
        next(arguments..., 1, 1);
        return;
    }
    try {
        reinterpret_cast<void (*)(Arguments...)>(calling->blas[place])(arguments...);
    } catch (...) {
        blas_failure = std::current_exception();
    }
}

/// Two whole vectors, while the reduction to tridiagonal form runs.
thread_local double* whole_vectors = nullptr;

/// An element of a matrix on the grid, as ScaLAPACK passes it.
struct Corner {
    double* data;
    Size row, col, descriptor;

    /// Calls `visit(doubles below the corner, elements)` for this rank's among the next n down.
    template <class Visit>
    void for_own(size_t n, size_t planes, Visit visit) const {
        const auto cycle_from = [](Cycle cycle, int source) {
            cycle.own = (cycle.own + cycle.turns - static_cast<size_t>(source)) % cycle.turns;
            return cycle;
        };
        const Cycle rows = cycle_from(calling->rows, descriptor[6]);
        const Cycle cols = cycle_from(calling->cols, descriptor[7]);
        const auto [top, left] = place();
        double* const column = data + planes * cols.below(left) * stride();
        const size_t end = cols.turn_of(left) == cols.own ? rows.below(top + n) : 0;
        for (size_t at = rows.below(top), count = 0; at < end; at += count) {
            count = std::min(rows.block - at % rows.block, end - at);
            visit(planes * (rows.index_at(at) - top),
                  std::span(column + planes * at, planes * count));
        }
    }

    [[nodiscard]] std::array<size_t, 2> place() const {
        return {static_cast<size_t>(*row - 1), static_cast<size_t>(*col - 1)};
    }
    [[nodiscard]] size_t stride() const { return static_cast<size_t>(descriptor[8]); }
};

/// Whether a product is y = A x, for columns x and y. The reduction needs no other.
bool is_plain(double alpha, double beta, int x_step, int y_step) {
    return alpha == 1 && beta == 0 && x_step == 1 && y_step == 1;
}

void multiply_on_grid(size_t n, size_t planes, Corner a, Corner x, Corner y) {
    double* const from = whole_vectors;
    double* const to = from + planes * n;
    const auto add_up = [&](double* vector) {
        MPI_Allreduce(MPI_IN_PLACE, vector, static_cast<int>(planes * n), MPI_DOUBLE, MPI_SUM,
                      MPI_Comm_f2c(calling->communicator));
    };
    std::fill_n(from, planes * n, 0.0);
    x.for_own(n, planes,
              [&](size_t at, std::span<double> own) { std::ranges::copy(own, from + at); });
    add_up(from);
    try {
        calling->multiply_hermitian({a.data, planes, a.stride(), {}, a.place(), {n, n}}, from, to);
    } catch (...) {
        blas_failure = std::current_exception();
    }
    add_up(to);
    y.for_own(n, planes, [&](size_t at, std::span<double> own) {
        std::copy_n(to + at, own.size(), own.begin());
    });
}

struct Count {
    explicit Count(size_t count) : value(static_cast<int>(count)) {}
    operator const int*() const { return &value; }
    int value;
};

/// As ScaLAPACK's four arguments.
struct Part {
    double* data;
    Count row, col;
    std::array<int, 9> descriptor;
};

#define PEANO_OF(part) (part).data, (part).row, (part).col, (part).descriptor.data()

constexpr std::array complex_one{1.0, 0.0};
constexpr std::array complex_zero{0.0, 0.0};

class ScalapackGrid final : public Grid {
public:
    explicit ScalapackGrid(GridHost host) : host_(std::move(host)) {
        host_.enter(0, [&](double*) {
            const int system = context_ = Csys2blacs_handle(MPI_Comm_f2c(host_.communicator));
            Cblacs_gridinit(&context_, "C", Count(host_.rows.turns).value,
                            Count(host_.cols.turns).value);
            Cfree_blacs_system_handle(system);
        });
    }

    ~ScalapackGrid() override { Cblacs_gridexit(context_); }

    bool factor_cholesky(GridMatrix a) override {
        int status = 0;
        call("potrf", 0, [&, x = part_of(a)](double*, Size, int*) {
            (a.planes == 2 ? pzpotrf_ : pdpotrf_)("L", Count(a.size[0]), PEANO_OF(x), &status, 1);
        });
        return status == 0;
    }

    void reduce_by_factor(GridMatrix a, GridMatrix l) override {
        call("syngst", panels_of(a),
             [&, x = part_of(a), y = part_of(l)](double* work, Size room, int* status) {
                 double scale = 1;
                 (a.planes == 2 ? pzhengst_ : pdsyngst_)(Count(1), "L", Count(a.size[0]),
                                                         PEANO_OF(x), PEANO_OF(y), &scale, work,
                                                         room, status, 1);
             });
    }

    void solve(GridMatrix l, bool adjoint, GridMatrix b) override {
        call("trsm", 0, [&, x = part_of(l), y = part_of(b)](double*, Size, int*) {
            (l.planes == 2 ? pztrsm_ : pdtrsm_)("L", "L", adjoint ? "C" : "N", "N",
                                                Count(b.size[0]), Count(b.size[1]),
                                                complex_one.data(), PEANO_OF(x), PEANO_OF(y));
        });
    }

    void multiply(GridMatrix a, GridMatrix b, GridMatrix c, std::array<bool, 2> adjoints) override {
        call("gemm", 0, [&, x = part_of(a), y = part_of(b), z = part_of(c)](double*, Size, int*) {
            (a.planes == 2 ? pzgemm_ : pdgemm_)(
                adjoints[0] ? "C" : "N", adjoints[1] ? "C" : "N", Count(c.size[0]),
                Count(c.size[1]), Count(a.size[adjoints[0] ? 0 : 1]), complex_one.data(),
                PEANO_OF(x), PEANO_OF(y), complex_zero.data(), PEANO_OF(z));
        });
    }

    void tridiagonalise(GridMatrix a, double* diagonal, double* beside, double* tau) override {
        const size_t room = panels_of(a);
        call("sytrd", room + 2 * a.size[0], [&, x = part_of(a)](double* work, Size, int* status) {
            whole_vectors = work + 2 * room;
            (a.planes == 2 ? pzhetrd_ : pdsytrd_)("L", Count(a.size[0]), PEANO_OF(x), diagonal,
                                                  beside, tau, work, Count(room), status, 1);
            whole_vectors = nullptr;
        });
    }

    void tridiagonal_vectors(double* diagonal, double* beside, GridMatrix z) override {
        const size_t n = z.size[0];
        std::vector<int> indices(2 + 7 * n + 8 * host_.cols.turns);
        const size_t own = host_.rows.below(n) * host_.cols.below(n);
        call("stedc", own + 3 * n + panels_of(z),
             [&, x = part_of(z)](double* work, Size room, int* status) {
                 pdstedc_("I", Count(n), diagonal, beside, PEANO_OF(x), work,
                          Count(2 * static_cast<size_t>(*room)), indices.data(),
                          Count(indices.size()), status, 1);
             });
    }

    void reflect(GridMatrix a, double* tau, GridMatrix z) override {
        call("ormtr", panels_of(a),
             [&, x = part_of(a), y = part_of(z)](double* work, Size room, int* status) {
                 (a.planes == 2 ? pzunmtr_ : pdormtr_)("L", "L", "N", Count(z.size[0]),
                                                       Count(z.size[1]), PEANO_OF(x), tau,
                                                       PEANO_OF(y), work, room, status, 1, 1, 1);
             });
    }

private:
    [[nodiscard]] Part part_of(const GridMatrix& a) const {
        const int block = Count(host_.rows.block).value;
        return {a.data,
                Count(a.first[0] + 1),
                Count(a.first[1] + 1),
                {1, context_, Count(a.whole[0]).value, Count(a.whole[1]).value, block, block, 0, 0,
                 Count(a.stride).value}};
    }

    /// More work space than any routine asks for its panels. Some ask for too little.
    [[nodiscard]] size_t panels_of(const GridMatrix& a) const {
        return 4 * (a.whole[0] + 2 * host_.rows.block) * host_.rows.block;
    }

    /// `routine(work, room, status)` gets room for so many complex `numbers`.
    template <class Routine>
    void call(const char* name, size_t numbers, Routine routine) const {
        int status = 0;
        host_.enter(2 * numbers, [&](double* work) {
            calling = &host_;
            routine(work, Count(numbers), &status);
            calling = nullptr;
        });
        if (blas_failure) {
            std::rethrow_exception(std::exchange(blas_failure, nullptr));
        }
        if (status != 0) {
            throw Error("ScaLAPACK's " + std::string(name) + " failed with status " +
                        std::to_string(status));
        }
    }

    GridHost host_;
    int context_ = 0;
};

std::unique_ptr<Grid> make_grid(GridHost host) {
    return std::make_unique<ScalapackGrid>(std::move(host));
}

} // namespace

extern "C" {

PEANO_API extern const GridMaker peano_scalapack_plugin = make_grid;

#define PEANO_GEMM(name, place, suits)                                                             \
    PEANO_API void name(Letter of_a, Letter of_b, Size m, Size n, Size k, double* alpha,           \
                        double* a, Size lda, double* b, Size ldb, double* beta, double* c,         \
                        Size ldc) {                                                                \
        call_blas<place>(#name, suits, of_a, of_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);  \
    }
#define PEANO_GEMV(name, place, suits)                                                             \
    PEANO_API void name(Letter of_a, Size m, Size n, double* alpha, double* a, Size lda,           \
                        double* x, Size x_step, double* beta, double* y, Size y_step) {            \
        call_blas<place>(#name, *x_step > 0 && *y_step > 0 && (suits), of_a, m, n, alpha, a, lda,  \
                         x, x_step, beta, y, y_step);                                              \
    }

#define PEANO_HEMV(name, planes)                                                                   \
    PEANO_API void name(Letter triangle, Size n, double* alpha, double* a, Size ia, Size ja,       \
                        Size of_a, double* x, Size ix, Size jx, Size of_x, Size x_step,            \
                        double* beta, double* y, Size iy, Size jy, Size of_y, Size y_step) {       \
        whole_vectors != nullptr&& is_plain(*alpha, *beta, *x_step, *y_step)                       \
            ? multiply_on_grid(static_cast<size_t>(*n), planes, {a, ia, ja, of_a},                 \
                               {x, ix, jx, of_x}, {y, iy, jy, of_y})                               \
            : reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name))(                        \
                  triangle, n, alpha, a, ia, ja, of_a, x, ix, jx, of_x, x_step, beta, y, iy, jy,   \
                  of_y, y_step);                                                                   \
    }

PEANO_HEMV(pdsymv_, 1)
PEANO_HEMV(pzhemv_, 2)
PEANO_GEMM(dgemm_, 0, true)
PEANO_GEMV(dgemv_, 1, true)
PEANO_GEMM(zgemm_, 2, alpha[1] == 0 && beta[1] == 0)
PEANO_GEMV(zgemv_, 3, *(*of_a == 'N' || *of_a == 'n' ? y_step : x_step) == 1)

/// The depth of the panels in which ScaLAPACK multiplies. Its own 32 is too little for a kernel.
PEANO_API int pilaenv_() {
    return calling != nullptr ? 256 : 32;
}

} // extern "C"

} // namespace peano::distributed
