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
    Multivector x(*context_, rows_->chunks(), count, 2);
    columns.for_each_element([&](size_t row, size_t col, Complex value) {
        x.values[2 * row * count + col] = value.real();
        x.values[(2 * row + 1) * count + col] = value.imag();
    });
    context_->ranks(columns.rows).merge(x.values);
    return x;
}

Multivector Action::operator()(const Multivector& x) const {
    const size_t width = x.planes() * x.count();
    std::vector<double> with_halo;
    if (rows_->chunks().spread()) {
        with_halo = x.values;
        rows_->fetch(with_halo.data(), width);
    }
    Multivector y = x.with_count(x.count());
    rows_->multiply(with_halo.empty() ? x.values.data() : with_halo.data(), y.values.data(), width);
    return y;
}

Multivector Action::recurrence_vectors() const {
    return vectors(kernel::recurrence_width / rows_->planes());
}

std::array<double, 2> Action::recur(double factor, double centre, Multivector& x,
                                    Multivector& y) const {
    rows_->fetch(x.values.data(), kernel::recurrence_width);
    return rows_->recur(factor, centre, x.values.data(), y.values.data());
}

} // namespace peano::linalg
