#include "linalg/grid_member.hpp"

#include "core/base/format.hpp"
#include "core/base/tuning.hpp"
#include "core/kernel/vectors.hpp"

#include <numeric>

namespace peano::linalg {

GridMember::GridMember(const Member& member)
    : member_(member), n_(member.size()), planes_(member.planes()), grid_(member.h->context(), n_),
      scales_(n_, 1.0), needed_(grid_.rows.below(n_) * grid_.cols.below(n_)) {
    if (const Input* const s = member.s) {
        scales_ = unit_scales(s->diagonal(), s->name());
        factor_ = loaded(*s);
        const bool fails = s->context().ranks().any(!grid_->factor_cholesky(factor_.all));
        condition = fails ? HUGE_VAL : estimate_condition();
        if (!(condition < doubtful_condition)) {
            factor_ = {};
            drop_dependent(*s);
        }
    }
    reduced_ = reduce(orthogonal(loaded(*member.h)), *member.h);
    levels = reduced_.values;
}

GridArray GridMember::loaded(const Input& a) {
    GridArray dense = grid_.lower(a.matrix(), scales_, planes_);
    for (size_t at = 0; at < planes_ * needed_.size(); ++at) {
        if (dense.own.values[at] != 0) {
            needed_[at / planes_] = true;
        }
    }
    return dense;
}

// As DenseBasis does. The probes are the columns of one block, and so of one rank in each row.
double GridMember::estimate_condition() const {
    constexpr size_t count = 2;
    const GridArray probes = grid_.zeros(n_, count, planes_);
    const kernel::Strided own = probes.own.view;
    for (size_t at = 0; at < own.rows * own.cols; ++at) {
        own(at % own.rows, at / own.rows) =
            to_double(random_bits(at / own.rows + 1, grid_.rows.index_at(at % own.rows)) >> 11) *
                0x1p-52 -
            1;
    }
    const auto length = [&] {
        return member_.h->context().ranks().norm({own.data, planes_ * own.rows * own.cols});
    };
    grid_->solve(factor_.all, false, probes.all);
    grid_->solve(factor_.all, true, probes.all);
    const double before = length();
    grid_->solve(factor_.all, false, probes.all);
    return std::pow(length() / before, 2);
}

void GridMember::drop_dependent(const Input& s) {
    Reduced overlap = reduce(loaded(s), s);
    const std::vector<double> values = overlap.values;
    dropped_ = dependent_functions(values, s.name());
    condition = values.back() / values[dropped_];
    kept_ = grid_.scaled(vectors_of(std::move(overlap), n_), n_, planes_, [&](size_t, size_t col) {
        return col >= dropped_ ? 1 / std::sqrt(values[col]) : 0;
    });
    kept_.all = kept_.all.part(0, dropped_, n_, n_ - dropped_);
}

GridArray GridMember::orthogonal(GridArray h) const {
    if (factor_.all.data != nullptr) {
        grid_->reduce_by_factor(h.all, factor_.all);
    }
    if (kept_.all.data == nullptr) {
        return h;
    }
    // With the diagonal of its lower triangle L halved, H is L + L'.
    const size_t size = n_ - dropped_;
    h = grid_.scaled(h, n_, planes_, [](size_t row, size_t col) { return row == col ? 0.5 : 1; });
    const GridArray half = grid_.zeros(n_, size, planes_);
    GridArray other = grid_.zeros(n_, size, planes_);
    grid_->multiply(h.all, kept_.all, half.all, {false, false});
    grid_->multiply(h.all, kept_.all, other.all, {true, false});
    double* const sum = half.own.values.data();
    kernel::add(1, sum, 1, other.own.values.data(), sum, half.own.values.size());
    other = {};
    h = grid_.zeros(size, size, planes_);
    grid_->multiply(kept_.all, half.all, h.all, {true, false});
    return h;
}

GridMember::Reduced GridMember::reduce(GridArray a, const Input& source) const {
    const size_t n = a.all.size[0];
    const size_t own = grid_.cols.below(n) + 1;
    std::vector<double> diagonal(own);
    std::vector<double> beside(own);
    Reduced reduced{std::move(a), {}, std::vector<double>(planes_ * own), {}};
    grid_->tridiagonalise(reduced.reflectors.all, diagonal.data(), beside.data(),
                          reduced.tau.data());
    reduced.values = grid_.of_all_columns(diagonal, n);
    beside = grid_.of_all_columns(beside, n);
    if (!std::isfinite(std::reduce(reduced.values.begin(), reduced.values.end()) +
                       std::reduce(beside.begin(), beside.end()))) {
        throw InputError(
            fmt::format("the elements of {} are too large to work with", source.name()));
    }
    reduced.vectors = grid_.zeros(n, n, 1);
    grid_->tridiagonal_vectors(reduced.values.data(), beside.data(), reduced.vectors.all);
    // The ranks must agree on every bit, since they decide on the occupations alone.
    matrix::Ranks& ranks = source.context().ranks();
    reduced.values = ranks.joined(ranks.leads() ? reduced.values : std::vector<double>());
    return reduced;
}

GridArray GridMember::vectors_of(Reduced reduced, size_t count) const {
    GridArray vectors = grid_.scaled(std::exchange(reduced.vectors, {}), count, planes_,
                                     [](size_t, size_t) { return 1; });
    grid_->reflect(reduced.reflectors.all, reduced.tau.data(), vectors.all);
    return vectors;
}

void GridMember::keep_vectors(size_t count) {
    count = std::max<size_t>(1, count);
    vectors_ = vectors_of(std::exchange(reduced_, {}), count);
    if (factor_.all.data != nullptr) {
        grid_->solve(factor_.all, true, vectors_.all);
    }
    if (kept_.all.data != nullptr) {
        GridArray widened = grid_.zeros(n_, count, planes_);
        grid_->multiply(kept_.all, vectors_.all, widened.all, {false, false});
        vectors_ = std::move(widened);
    }
    factor_ = {};
    kept_ = {};
    vectors_ =
        grid_.scaled(vectors_, count, planes_, [&](size_t row, size_t) { return scales_[row]; });
}

// The lower triangle is made in strips of columns.
SparseMatrix GridMember::sum_of(std::span<const double> weights, double negligible) const {
    constexpr size_t strips = 12;
    const size_t count = vectors_.all.size[1];
    GridArray sum = grid_.zeros(n_, n_, planes_);
    {
        const GridArray weighted = grid_.scaled(vectors_, count, planes_,
                                                [&](size_t, size_t col) { return weights[col]; });
        const size_t width = round_up(divide_up(n_, strips), grid_.cols.block * grid_.cols.turns);
        for (size_t first = 0; first < n_; first += width) {
            const size_t columns = std::min(width, n_ - first);
            grid_->multiply(weighted.all.part(first, 0, n_ - first, count),
                            vectors_.all.part(first, 0, columns, count),
                            sum.all.part(first, first, n_ - first, columns), {false, true});
        }
    }
    return grid_.from_lower(
        std::move(sum), member_.h->matrix().rows,
        [&](size_t place, double size) { return !(size <= negligible) || needed_[place]; });
}

} // namespace peano::linalg
