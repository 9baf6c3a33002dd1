#include "linalg/dense.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/lapack.hpp"
#include "core/kernel/vectors.hpp"
#include "sparse/multiply/vector_product.hpp"

#include <cmath>

namespace peano::linalg {
namespace {

double root_of_largest(std::span<const double> squares) {
    double largest = 0;
    for (const double square : squares) {
        largest = std::isnan(square) ? HUGE_VAL : std::max(largest, square);
    }
    return std::sqrt(largest);
}

} // namespace

Dense::Dense(Context& context, size_t rows, size_t cols, size_t planes, Precision precision)
    : context_(&context) {
    const auto make = [&]<class Real>(Real /*zero*/) {
        const auto values =
            std::make_shared<memory::Array<Real>>(context.array<Real>(planes * rows * cols));
        values_ = values;
        view_ = kernel::StridedOf<Real>{values->data(), rows, cols, rows, 1, planes};
    };
    precision == Precision::single ? make(0.0F) : make(0.0);
}

Dense::Dense(Context& context, const SparseMatrix& a, size_t planes) : context_(&context) {
    const auto array =
        std::make_shared<DenseArray>(context, a, std::vector(a.rows.length(), 1.0), planes);
    values_ = array;
    view_ = array->view;
}

size_t Dense::rows() const {
    return std::visit([](auto a) { return a.rows; }, view_);
}

size_t Dense::cols() const {
    return std::visit([](auto a) { return a.cols; }, view_);
}

size_t Dense::planes() const {
    return std::visit([](auto a) { return a.planes; }, view_);
}

double Dense::pass_ns() const {
    return machine::element_ns * to_double(planes() * rows() * cols());
}

template <class Change>
Dense Dense::viewed(Change change) const {
    Dense other = *this;
    if (!empty()) {
        std::visit([&](auto& a) { a = change(a); }, other.view_);
    }
    return other;
}

Dense Dense::row_range(size_t first, size_t count) const {
    return viewed([&](auto a) { return a.row_range(first, count); });
}

Dense Dense::col_range(size_t first, size_t count) const {
    return viewed([&](auto a) { return a.col_range(first, count); });
}

Dense Dense::adjoint() const {
    return viewed([](auto a) { return a.adjoint(); });
}

Dense Dense::in(Precision wanted) const {
    if (empty() || precision() == wanted) {
        return *this;
    }
    const bool is_adjoint = std::visit([](auto a) { return a.conjugated; }, view_);
    return is_adjoint ? adjoint().copy(wanted).adjoint() : copy(wanted);
}

Dense Dense::copy(Precision precision) const {
    Dense b(*context_, rows(), cols(), planes(), precision);
    b.assign(*this);
    return b;
}

Dense Dense::zeros(size_t rows, size_t cols) const {
    Dense a(*context_, rows, cols, planes());
    std::fill_n(a.view().data, planes() * rows * cols, 0.0);
    return a;
}

void Dense::assign(const Dense& a) const {
    kernel::add_mixed(threads_of(*context_), 1, a.view_, 0, a.view_, view_);
}

void Dense::add(double factor, const Dense& a) const {
    if (!a.empty()) {
        kernel::add_mixed(threads_of(*context_), 1, view_, factor, a.view_, view_);
    }
}

void Dense::add_product(double factor, const Dense& a, const Dense& b) const {
    kernel::multiply_mixed(threads_of(*context_), factor, a.in(precision()).view_,
                           b.in(precision()).view_, 1, view_, kernel::Result::whole);
}

void Dense::add_to_diagonal(const std::function<double(size_t)>& value) const {
    for (size_t at = 0; at < std::min(rows(), cols()); ++at) {
        view()(at, at) += value(at);
    }
}

std::vector<double> Dense::diagonal() const {
    std::vector<double> elements(std::min(rows(), cols()));
    for (size_t at = 0; at < elements.size(); ++at) {
        elements[at] = std::visit([&](auto a) -> double { return a(at, at); }, view_);
    }
    return elements;
}

double Dense::longest_row() const {
    const Dense full = in(Precision::full);
    const kernel::Strided a = full.view();
    std::vector<double> parts(a.planes * a.rows);
    for (size_t col = 0; col < a.cols; ++col) {
        const double* const values = &a(0, col);
        for (size_t at = 0; at < parts.size(); ++at) {
            parts[at] += values[at] * values[at];
        }
    }
    for (size_t at = 0; a.planes == 2 && at < parts.size(); at += 2) {
        parts[at] += parts[at + 1];
    }
    return root_of_largest(parts);
}

double Dense::longest_column() const {
    const Dense full = in(Precision::full);
    const kernel::Strided a = full.view();
    std::vector<double> squares(a.cols);
    for (size_t col = 0; col < a.cols; ++col) {
        squares[col] = kernel::dot(&a(0, col), &a(0, col), a.planes * a.rows);
    }
    return root_of_largest(squares);
}

Dense Dense::cholesky_factor() const {
    const Dense l = copy();
    return factor_cholesky(threads_of(*context_), l.view()) ? l : Dense();
}

Dense Dense::over_adjoint(const Dense& l) const {
    Dense x = copy();
    solve(threads_of(*context_), {l.view()}, x.view().adjoint());
    return x;
}

Dense multiply(const Dense& a, const Dense& b, kernel::Result result) {
    if (a.empty() || b.empty()) {
        return {};
    }
    const Precision precision = std::max(a.precision(), b.precision());
    Dense c(*a.context_, a.rows(), b.cols(), a.planes(), precision);
    kernel::multiply_mixed(threads_of(*a.context_), 1, a.in(precision).view_, b.in(precision).view_,
                           0, c.view_, result);
    return c;
}

Dense hermitian_product(const Dense& a, const Dense& b) {
    Dense c = multiply(a, b, kernel::Result::lower);
    if (!c.empty()) {
        std::visit([&](auto view) { mirror_lower(threads_of(*c.context_), view); }, c.view_);
    }
    return c;
}

Dense operator*(const SparseMatrix& a, const Dense& x) {
    Dense y = x.copy();
    const kernel::Strided view = y.view();
    const auto for_each = [&](auto visit) {
        for (size_t line = 0, at = 0; line < view.planes * view.rows; ++line) {
            for (size_t col = 0; col < view.cols; ++col) {
                visit(view.data[line + col * view.planes * view.across], at++);
            }
        }
    };
    std::vector<double> by_rows(view.planes * view.rows * view.cols);
    for_each([&](double value, size_t at) { by_rows[at] = value; });
    std::vector<double> image(by_rows.size());
    product::VectorProduct(*x.context_, a, product::View::plain, 0)
        .apply(by_rows.data(), image.data(), view.cols, view.planes);
    for_each([&](double& value, size_t at) { value = image[at]; });
    return y;
}

Dense sum(double alpha, const Dense& a, double beta, const Dense& b) {
    if (a.empty() || b.empty()) {
        const Dense& other = a.empty() ? b : a;
        const double factor = a.empty() ? beta : alpha;
        return other.empty() || factor == 1 ? other : factor * other;
    }
    Dense c(*a.context_, a.rows(), a.cols(), a.planes(), std::min(a.precision(), b.precision()));
    kernel::add_mixed(threads_of(*a.context_), alpha, a.view_, beta, b.view_, c.view_);
    return c;
}

double dot(const Dense& a, const Dense& b) {
    double total = 0;
    for (size_t col = 0; col < a.cols(); ++col) {
        total += kernel::dot(&a.view()(0, col), &b.view()(0, col), a.planes() * a.rows());
    }
    return total;
}

Dense stacked(const Dense& top, const Dense& bottom) {
    Dense both(*top.context_, top.rows() + bottom.rows(), top.cols(), top.planes());
    both.row_range(0, top.rows()).assign(top);
    both.row_range(top.rows(), bottom.rows()).assign(bottom);
    return both;
}

Dense side_by_side(const Dense& left, const Dense& right) {
    if (left.empty()) {
        return right;
    }
    Dense both(*left.context_, left.rows(), left.cols() + right.cols(), left.planes());
    both.col_range(0, left.cols()).assign(left);
    both.col_range(left.cols(), right.cols()).assign(right);
    return both;
}

} // namespace peano::linalg
