// Dense matrices as mathematics has them, on one rank. Only this folder includes this file.
#pragma once

#include "core/kernel/mixed.hpp"
#include "linalg/dense_basis.hpp"

namespace peano::linalg {

enum class Precision { full, single };

/// Copies and parts share their numbers. One that was never given a value is empty, and counts as
/// 0. A product is in single precision if either factor is, and a sum if both terms are.
class Dense {
public:
    Dense() = default;
    /// The values are not initialised.
    Dense(Context& context, size_t rows, size_t cols, size_t planes,
          Precision precision = Precision::full);
    /// The numbers must outlive it.
    Dense(Context& context, kernel::Strided view) : context_(&context), view_(view) {}
    /// Of a Hermitian A.
    Dense(Context& context, const SparseMatrix& a, size_t planes);

    [[nodiscard]] bool empty() const { return context_ == nullptr; }
    [[nodiscard]] size_t rows() const;
    [[nodiscard]] size_t cols() const;
    [[nodiscard]] Precision precision() const { return static_cast<Precision>(view_.index()); }
    /// In full precision.
    [[nodiscard]] kernel::Strided view() const { return std::get<kernel::Strided>(view_); }

    [[nodiscard]] Dense row_range(size_t first, size_t count) const;
    [[nodiscard]] Dense col_range(size_t first, size_t count) const;
    /// It may be a factor of a product, but no term of a sum.
    [[nodiscard]] Dense adjoint() const;

    /// Itself, if it has that precision.
    [[nodiscard]] Dense in(Precision wanted) const;
    [[nodiscard]] Dense copy(Precision precision = Precision::full) const;
    /// With these planes and this context, in full precision.
    [[nodiscard]] Dense zeros(size_t rows, size_t cols) const;

    /// These change the numbers, and so all that share them.
    void assign(const Dense& a) const;
    void add(double factor, const Dense& a) const;
    void add_product(double factor, const Dense& a, const Dense& b) const;
    void add_to_diagonal(const std::function<double(size_t)>& value) const;

    /// In full precision, with each element times `factor(row, col)`.
    template <class Factor>
    [[nodiscard]] Dense scaled(Factor factor) const {
        const Dense a = in(Precision::full);
        Dense b(*context_, rows(), cols(), planes());
        context_->for_each(cols(), pass_ns(), [&, from = a.view(), to = b.view()](size_t col) {
            const double* const x = &from(0, col);
            double* const y = &to(0, col);
            for (size_t row = 0; from.planes == 1 && row < from.rows; ++row) {
                y[row] = factor(row, col) * x[row];
            }
            for (size_t at = 0; from.planes == 2 && at < 2 * from.rows; ++at) {
                y[at] = factor(at / 2, col) * x[at];
            }
        });
        return b;
    }

    /// The real parts.
    [[nodiscard]] std::vector<double> diagonal() const;
    [[nodiscard]] double longest_row() const;
    [[nodiscard]] double longest_column() const;

    /// The lower triangular L with L L' = A, unless A is not positive definite. It is then empty.
    [[nodiscard]] Dense cholesky_factor() const;
    /// A L'^-1.
    [[nodiscard]] Dense over_adjoint(const Dense& l) const;

    /// Of a product with `Result::lower`, only that triangle is made.
    friend Dense multiply(const Dense& a, const Dense& b, kernel::Result result);
    friend Dense operator*(const Dense& a, const Dense& b) {
        return multiply(a, b, kernel::Result::whole);
    }
    /// A product that is known to be Hermitian.
    friend Dense hermitian_product(const Dense& a, const Dense& b);
    /// For a Hermitian A.
    friend Dense operator*(const SparseMatrix& a, const Dense& x);

    friend Dense sum(double alpha, const Dense& a, double beta, const Dense& b);
    friend Dense operator+(const Dense& a, const Dense& b) { return sum(1, a, 1, b); }
    friend Dense operator-(const Dense& a, const Dense& b) { return sum(1, a, -1, b); }
    friend Dense operator*(double number, const Dense& a) { return sum(number, a, 0, a); }
    /// The real part of Tr(A' B), in full precision.
    friend double dot(const Dense& a, const Dense& b);
    friend Dense stacked(const Dense& top, const Dense& bottom);
    friend Dense side_by_side(const Dense& left, const Dense& right);

private:
    [[nodiscard]] size_t planes() const;
    [[nodiscard]] double pass_ns() const;
    template <class Change>
    [[nodiscard]] Dense viewed(Change change) const;

    Context* context_ = nullptr;
    std::shared_ptr<void> values_;
    kernel::Mixed view_;
};

} // namespace peano::linalg
