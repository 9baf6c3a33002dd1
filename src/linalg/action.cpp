#include "linalg/action.hpp"

#include "core/base/tuning.hpp"
#include "sparse/matrix/norms.hpp"

namespace peano::linalg {

Action::Action(matrix::Context& context, const matrix::SparseMatrix& a)
    : context_(&context), rows_(std::make_shared<const product::ElementRows>(context, a)),
      bounds_(gershgorin_bounds(context, a)) {}

// Each element is read once, and each vector a few times.
double Action::cost_ns(const Multivector& x) const {
    const double width = to_double(x.planes() * x.count());
    return machine::element_ns * (to_double(rows_->planes() * rows_->nonzeros()) * (1 + width / 4) +
                                  2 * width * to_double(x.length()));
}

Multivector Action::vectors(size_t count) const {
    return {*context_, rows_->chunks(), count, rows_->planes()};
}

Multivector Action::vectors(const matrix::SparseMatrix& columns) const {
    const size_t count = columns.cols.length();
    std::vector<double> all(2 * count * columns.rows.length());
    columns.for_each_element([&](size_t row, size_t col, Complex value) {
        all[2 * row * count + col] = value.real();
        all[(2 * row + 1) * count + col] = value.imag();
    });
    context_->ranks(columns.rows).merge(all);
    return vectors(count).as_complex().with_whole(all);
}

Multivector Action::operator()(const Multivector& x) const {
    Multivector y = x.unset(x.count());
    rows_->multiply(x.values.data(), y.values.data(), x.planes() * x.count());
    return y;
}

Multivector Action::recurrence_vectors() const {
    return vectors(kernel::recurrence_width / rows_->planes());
}

std::array<double, 2> Action::recur(double factor, double centre, const Multivector& x,
                                    Multivector& y) const {
    return rows_->recur(factor, centre, x.values.data(), y.values.data(), x.planes() * x.count());
}

} // namespace peano::linalg
