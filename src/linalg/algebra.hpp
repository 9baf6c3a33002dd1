// The few operations that the solvers are written in. An `error` is about the largest that an
// element of the result may have from what the operation leaves out.
#pragma once

#include "core/base/stopwatch.hpp"
#include "peano/error.hpp"
#include "peano/solvers.hpp"
#include "sparse/multiply/filtered_product.hpp"
#include "sparse/ordering/layout.hpp"

namespace peano::solvers {

using matrix::Context;
using matrix::SparseMatrix;
using product::View;

/// Only its diagonal blocks and those above them are stored, or computed.
struct Symmetric {
    SparseMatrix upper;

    [[nodiscard]] size_t size() const { return upper.rows.length(); }
    [[nodiscard]] bool empty() const { return size() == 0; }
};

/// Of alpha A + beta B + shift I, where A is a matrix or a product.
struct Combination {
    double alpha = 1;
    double beta = 0;
    const Symmetric* b = nullptr;
    double shift = 0;
};

/// How much a step may leave out depends on a gap or an eigenvalue that is known only afterwards.
/// So a solver assumes one, and starts again if the true one is smaller by more than this factor.
inline constexpr double misjudgement = 2;

/// However large an error is allowed, eigenvalues and the trace must stay recognisable.
inline constexpr double loosest_tolerance = 1e-3;

/// Elements of a result that are below this share of its error are not handed back.
inline constexpr double negligible_share = 0.02;

/// When to stop early.
struct Patience {
    std::function<bool()> cancel = nullptr;
    double budget_ns = HUGE_VAL; ///< What another method would take.

    /// Throws Cancelled if the caller wants that.
    void ask() const;
};

/// A sparse method cannot serve, and diagonalising could.
class Unsuitable : public Error {
public:
    /// `brief` lives for ever, and completes "Diagonalising, because".
    Unsuitable(const char* brief, const std::string& message) : Error(message), reason(brief) {}
    explicit Unsuitable(const char* brief) : Unsuitable(brief, brief) {}

    const char* reason;
};

class Algebra {
public:
    Algebra(Context& context, const ordering::Layout& layout, SolverOptions options,
            Patience patience = {})
        : context_(&context), layout_(&layout), options_(std::move(options)),
          patience_(std::move(patience)) {}

    [[nodiscard]] Context& context() const { return *context_; }

    [[nodiscard]] double tolerance() const {
        return std::min(options_.tolerance, loosest_tolerance);
    }

    Symmetric combine(const Symmetric& a, Combination how, double error = 0);

    /// The sum of the first matrices times these factors, in one pass.
    Symmetric sum(std::span<Symmetric> matrices, std::span<const double> factors);

    /// A and B commute.
    Symmetric multiply(const Symmetric& a, const Symmetric& b, double error, Combination how = {});

    /// Z A Z, where no row of Z is longer than `stretch`.
    Symmetric congruence(const Symmetric& z, double stretch, const Symmetric& a, double error);

    /// Likewise F' A F, with a block-diagonal F as `view` shows it.
    Symmetric congruence(const SparseMatrix& f, View view, double stretch, const Symmetric& a,
                         double error);

    struct Factor {
        const SparseMatrix* matrix;
        View view;

        Factor(const SparseMatrix* a, View how) : matrix(a), view(how) {}
        Factor(const Symmetric& a) : Factor(&a.upper, View::symmetric) {}
    };

    /// A product with the caller's own filter. All matrices are in the present blocks.
    SparseMatrix multiply(Factor a, Factor b, const product::Formula& formula,
                          const product::Filter& filter);

    /// Brings a matrix that will be used often into the blocks that the operations now work in.
    void refresh(Symmetric& a);

    double trace(const Symmetric& a);

    /// The trace of A B.
    double dot(const Symmetric& a, const Symmetric& b);

    /// In the Euclidean norm.
    [[nodiscard]] double longest_row(const Symmetric& a) const;

    /// Whether the iterates have filled up. Every product then costs the same, so little is left
    /// out, and few products are better than many small ones.
    [[nodiscard]] bool dense() const { return dense_; }

    /// Counts the products that may have left out as much as they were allowed to.
    [[nodiscard]] size_t truncations() const { return truncations_; }

    /// From now on, what is left to do is taken to cost as much as so many symmetric products
    /// of the size of the next.
    void expect(double products) { expected_products_ = products; }

    void report(std::string_view solver, size_t step, double error, double trace,
                const Symmetric& iterate);

private:
    SparseMatrix multiply(Factor a, Factor b, product::Formula formula, double error);
    void consider_districts(const product::SortedRows& a, const product::SortedRows& b,
                            bool upper_only, double skip);

    void check_patience(bool symmetric);

    /// The matrix in the present blocks: itself, or a copy in `room`.
    const SparseMatrix& current(Factor a, SparseMatrix& room);

    Context* context_;
    const ordering::Layout* layout_;
    SolverOptions options_;
    Patience patience_;
    double product_ns_ = 0; // of the latest, like the next two by estimate and not by the clock
    double spent_ns_ = 0;
    double expected_products_ = 1;
    bool in_districts_ = false;
    bool dense_ = false;
    bool announced_ = false;
    size_t truncations_ = 0;
    Stopwatch clock_; // since the last report, like the flops
    size_t flops_ = 0;
};

} // namespace peano::solvers
