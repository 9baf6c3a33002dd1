/* The C interface. It follows the C++ headers beside it, which describe the operations in full.
 *
 * Indices count from 0, and dense values are in column-major order. A function that fails leaves
 * its outputs as they were. A function that makes a handle stores it through its last pointer, and
 * the caller destroys it. Reports may be NULL.
 */
#ifndef PEANO_PEANO_H
#define PEANO_PEANO_H

#include "peano/export.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum peano_status {
    PEANO_OK = 0,
    PEANO_FAILED = 1,    /* No convergence, or a failed write. */
    PEANO_BAD_INPUT = 2, /* An argument or a file is at fault. */
    PEANO_OUT_OF_MEMORY = 3,
    PEANO_CANCELLED = 4
} peano_status;

/* Why the calling thread's last failed call failed. Valid until another fails. */
PEANO_API const char* peano_last_error(void);

/* Notes and warnings go to `handler`; NULL drops them. Levels: 0 debug, 1 note, 2 warning. */
PEANO_API peano_status peano_set_log_handler(void (*handler)(int level, const char* message,
                                                             void* data),
                                             void* data);

/* Runtimes */

typedef struct peano_runtime peano_runtime;

/* 0 threads is one for each CPU. The names are those of the command line; NULL or "" is the
 * default. */
PEANO_API peano_status peano_runtime_create(int64_t threads, const char* placement,
                                            const char* allocator, const char* kernel,
                                            peano_runtime** runtime);
PEANO_API void peano_runtime_destroy(peano_runtime* runtime);

/* In C, use peano_runtime_create_mpi, in peano/mpi.h. This takes a Fortran handle. */
PEANO_API peano_status peano_runtime_create_fortran_comm(int comm, int64_t threads,
                                                         const char* placement,
                                                         const char* allocator, const char* kernel,
                                                         peano_runtime** runtime);

/* A rank that cannot make the call that the others are making calls this in its place. All then
 * fail alike, with PEANO_BAD_INPUT and this cause. */
PEANO_API peano_status peano_refuse(const peano_runtime* runtime, const char* cause);

/* Matrices. Each is cut into `row_blocks` x `col_blocks` blocks of the sizes given. */

typedef struct peano_matrix peano_matrix;

/* `values` holds the `count` blocks end to end. */
PEANO_API peano_status peano_matrix_from_blocks(const peano_runtime* runtime, int64_t row_blocks,
                                                const int64_t* row_sizes, int64_t col_blocks,
                                                const int64_t* col_sizes, int64_t count,
                                                const int64_t* rows, const int64_t* cols,
                                                const double* values, peano_matrix** matrix);
PEANO_API peano_status peano_matrix_from_triplets(const peano_runtime* runtime, int64_t row_blocks,
                                                  const int64_t* row_sizes, int64_t col_blocks,
                                                  const int64_t* col_sizes, int64_t count,
                                                  const int64_t* rows, const int64_t* cols,
                                                  const double* values, peano_matrix** matrix);
PEANO_API peano_status peano_matrix_from_csr(const peano_runtime* runtime, int64_t row_blocks,
                                             const int64_t* row_sizes, int64_t col_blocks,
                                             const int64_t* col_sizes, const int64_t* starts,
                                             const int64_t* cols, const double* values,
                                             peano_matrix** matrix);
PEANO_API peano_status peano_matrix_from_dense(const peano_runtime* runtime, int64_t row_blocks,
                                               const int64_t* row_sizes, int64_t col_blocks,
                                               const int64_t* col_sizes, const double* values,
                                               peano_matrix** matrix);
PEANO_API void peano_matrix_destroy(peano_matrix* matrix);

/* The same for complex values. Each is two doubles, the real part first, so an array of double
 * complex may be cast. If all the imaginary parts are 0, the matrix is real. */
PEANO_API peano_status peano_matrix_from_complex_blocks(
    const peano_runtime* runtime, int64_t row_blocks, const int64_t* row_sizes, int64_t col_blocks,
    const int64_t* col_sizes, int64_t count, const int64_t* rows, const int64_t* cols,
    const double* values, peano_matrix** matrix);
PEANO_API peano_status peano_matrix_from_complex_triplets(
    const peano_runtime* runtime, int64_t row_blocks, const int64_t* row_sizes, int64_t col_blocks,
    const int64_t* col_sizes, int64_t count, const int64_t* rows, const int64_t* cols,
    const double* values, peano_matrix** matrix);
PEANO_API peano_status peano_matrix_from_complex_csr(const peano_runtime* runtime,
                                                     int64_t row_blocks, const int64_t* row_sizes,
                                                     int64_t col_blocks, const int64_t* col_sizes,
                                                     const int64_t* starts, const int64_t* cols,
                                                     const double* values, peano_matrix** matrix);
PEANO_API peano_status peano_matrix_from_complex_dense(const peano_runtime* runtime,
                                                       int64_t row_blocks, const int64_t* row_sizes,
                                                       int64_t col_blocks, const int64_t* col_sizes,
                                                       const double* values, peano_matrix** matrix);

typedef struct peano_matrix_info {
    int64_t rows, cols;
    int64_t row_blocks, col_blocks;
    int64_t stored_blocks, stored_elements; /* What peano_matrix_to_blocks writes. */
    int64_t nonzeros;                       /* What the triplets and CSR have. */
} peano_matrix_info;

/* The arrays of the functions after this one must have the room that it tells. */
PEANO_API peano_status peano_matrix_get_info(const peano_matrix* matrix, peano_matrix_info* info);
PEANO_API peano_status peano_matrix_get_block_sizes(const peano_matrix* matrix, int64_t* row_sizes,
                                                    int64_t* col_sizes);
PEANO_API peano_status peano_matrix_to_blocks(const peano_matrix* matrix, int64_t* rows,
                                              int64_t* cols, double* values);
PEANO_API peano_status peano_matrix_to_triplets(const peano_matrix* matrix, int64_t* rows,
                                                int64_t* cols, double* values);
PEANO_API peano_status peano_matrix_to_csr(const peano_matrix* matrix, int64_t* starts,
                                           int64_t* cols, double* values);
PEANO_API peano_status peano_matrix_to_dense(const peano_matrix* matrix, double* values);

/* Those four refuse a complex matrix. These take any. The last gives 0 for NULL. */
PEANO_API peano_status peano_matrix_to_complex_blocks(const peano_matrix* matrix, int64_t* rows,
                                                      int64_t* cols, double* values);
PEANO_API peano_status peano_matrix_to_complex_triplets(const peano_matrix* matrix, int64_t* rows,
                                                        int64_t* cols, double* values);
PEANO_API peano_status peano_matrix_to_complex_csr(const peano_matrix* matrix, int64_t* starts,
                                                   int64_t* cols, double* values);
PEANO_API peano_status peano_matrix_to_complex_dense(const peano_matrix* matrix, double* values);
PEANO_API int peano_matrix_is_complex(const peano_matrix* matrix);

/* Files, of any format in files.hpp. With 0 blocks along a dimension, their sizes are chosen. */

PEANO_API peano_status peano_matrix_read(const peano_runtime* runtime, const char* path,
                                         int64_t row_blocks, const int64_t* row_sizes,
                                         int64_t col_blocks, const int64_t* col_sizes,
                                         peano_matrix** matrix);
/* From a file of DFTB+ with several k-points or spins. These count from 1, and 0 is the only one.
 */
PEANO_API peano_status peano_matrix_read_part(const peano_runtime* runtime, const char* path,
                                              int64_t k_point, int64_t spin, int64_t row_blocks,
                                              const int64_t* row_sizes, int64_t col_blocks,
                                              const int64_t* col_sizes, peano_matrix** matrix);
PEANO_API peano_status peano_matrix_write(const char* path, const peano_matrix* matrix);

/* Operations */

typedef struct peano_multiply_report {
    int64_t products, products_skipped, flops;
    double error_bound;
} peano_multiply_report;

/* For `transpose_a` and `transpose_b`. Any other value but 0 asks for the plain transpose. */
enum { PEANO_ADJOINT = 2 };

/* C = alpha op(A) op(B) + beta C, to within `tolerance` in the Frobenius norm. If *c is NULL, a new
 * matrix is made, and beta must be 0. Otherwise that one is changed, and it may be A or B. */
PEANO_API peano_status peano_multiply(const peano_runtime* runtime, int transpose_a,
                                      int transpose_b, double alpha, const peano_matrix* a,
                                      const peano_matrix* b, double beta, peano_matrix** c,
                                      double tolerance, peano_multiply_report* report);

/* For both solvers, `tolerance` is about the largest error in an element of the result, and 1e-6 is
 * usual. If `keep_blocks` is not 0, reordering keeps the blocks of the input whole. */

typedef struct peano_inverse_sqrt_report {
    int64_t iterations;
    double residual;
} peano_inverse_sqrt_report;

PEANO_API peano_status peano_inverse_sqrt(const peano_runtime* runtime, const peano_matrix* s,
                                          double tolerance, int keep_blocks,
                                          peano_inverse_sqrt_report* report, peano_matrix** z);

typedef struct peano_purify_report {
    int64_t iterations;
    double band_energy, trace, idempotency_error;
} peano_purify_report;

/* `s` is NULL for an orthogonal basis. */
PEANO_API peano_status peano_purify(const peano_runtime* runtime, const peano_matrix* h,
                                    const peano_matrix* s, int64_t occupied, double tolerance,
                                    int keep_blocks, peano_purify_report* report, peano_matrix** d);

/* The density matrix of any Hamiltonian, for one problem or a row of related ones. */

typedef struct peano_density_solver peano_density_solver;

/* `method` is named as on the command line; NULL or "" is "auto". `temperature` is k T in the units
 * of H. If `input_pattern` is not 0, D and W have elements only where H or S stores one. Zeros
 * given as triplets, in CSR or in blocks count as stored, and those of a dense array do not. */
PEANO_API peano_status peano_density_solver_create(const peano_runtime* runtime, double tolerance,
                                                   const char* method, double temperature,
                                                   int input_pattern, int keep_blocks,
                                                   peano_density_solver** solver);
PEANO_API void peano_density_solver_destroy(peano_density_solver* solver);

/* For the solves that follow. */
PEANO_API peano_status peano_density_solver_set_tolerance(peano_density_solver* solver,
                                                          double tolerance);

/* Where the basis functions lie, for the solves that follow: x, y and z for each of `count` rows.
 * Those are all rows of H, or on several ranks this rank's own. `cell` is NULL, or x, y and z of
 * each lattice vector. Both are copied. A `count` of -1 takes the positions away. */
PEANO_API peano_status peano_density_solver_set_positions(peano_density_solver* solver,
                                                          int64_t count, const double* positions,
                                                          const double* cell);

/* `cancel` is asked between the steps, and may be NULL. Any answer but 0 ends the solve. */
PEANO_API peano_status peano_density_solver_set_cancel(peano_density_solver* solver,
                                                       int (*cancel)(void* data), void* data);

typedef struct peano_density_report {
    int64_t iterations, dropped_functions, warnings;
    double band_energy, trace, chemical_potential, entropy;
    double homo, lumo; /* NaN for a level that does not exist, or was not found. */
} peano_density_report;

/* `s` is NULL for an orthogonal basis, and `w` if W is not wanted. */
PEANO_API peano_status peano_density_solver_solve(peano_density_solver* solver,
                                                  const peano_matrix* h, const peano_matrix* s,
                                                  double occupied, peano_density_report* report,
                                                  peano_matrix** d, peano_matrix** w);

/* A set of `count` problems that share one chemical potential, such as k-points and spins. `s` has
 * `overlaps` matrices: `count`, 1 for all, or 0. `weights` is NULL if all are 1. Exactly one of
 * `occupied` and `chemical_potential` is not NULL. `d` has room for `count` handles, and so has `w`
 * unless it is NULL. The report has weighted sums. */
PEANO_API peano_status peano_density_solver_solve_set(peano_density_solver* solver, int64_t count,
                                                      peano_matrix* const* h, int64_t overlaps,
                                                      peano_matrix* const* s, const double* weights,
                                                      const double* occupied,
                                                      const double* chemical_potential,
                                                      peano_density_report* report,
                                                      peano_matrix** d, peano_matrix** w);

/* After a solve, and with its options: dD/dt for H + t dH and S + t dS. The count of electrons
 * stays, or the chemical potential if that was given. `ds` may be NULL. It needs a gap or a
 * temperature. */
PEANO_API peano_status peano_density_solver_response(peano_density_solver* solver,
                                                     const peano_matrix* dh, const peano_matrix* ds,
                                                     peano_matrix** d1);

/* Likewise after the solve of a set, with lists like those of the solve. */
PEANO_API peano_status peano_density_solver_response_set(peano_density_solver* solver,
                                                         int64_t count, peano_matrix* const* dh,
                                                         int64_t overlaps, peano_matrix* const* ds,
                                                         peano_matrix** d1);

/* After the solve of one H: the `m` highest occupied levels and the `m` lowest empty ones,
 * ascending. `energies` has room for 2 m. The columns of `vectors` are orthonormal under S. */
PEANO_API peano_status peano_density_solver_frontier(peano_density_solver* solver, int64_t m,
                                                     double* energies, peano_matrix** vectors);

/* Of the last solve that succeeded, and valid until the next. NULL or NaN if there is none. The
 * populations are the real diagonal of D S for one member, which is 0 after a single problem. */
PEANO_API const double* peano_density_solver_populations(const peano_density_solver* solver,
                                                         int64_t member);
PEANO_API double peano_density_solver_free_energy(const peano_density_solver* solver);
PEANO_API const char* peano_density_solver_method(const peano_density_solver* solver);
PEANO_API const char* peano_density_solver_warning(const peano_density_solver* solver,
                                                   int64_t index);

#ifdef __cplusplus
}
#endif

#endif
