#include "linalg/multivector.hpp"

#include "core/kernel/vectors.hpp"
#include "sparse/matrix/assemble.hpp"

#include <cmath>
#include <numeric>

namespace peano::linalg {

Multivector::Multivector(matrix::Context& context, matrix::Partition rows, size_t count,
                         size_t planes, Multiplicities multiplicities)
    : values(rows.length() * planes * count), ranks_(&context.ranks(rows)), rows_(std::move(rows)),
      count_(count), planes_(planes), multiplicities_(std::move(multiplicities)) {}

double Multivector::levels() const {
    return multiplicities_ ? std::accumulate(multiplicities_->begin(), multiplicities_->end(), 0.0)
                           : to_double(length());
}

double Multivector::largest_multiplicity() const {
    return multiplicities_ ? std::ranges::max(*multiplicities_) : 1;
}

template <class Visit>
void Multivector::for_each(Visit&& visit) const {
    for (size_t i = 0; i < rows_.blocks(); ++i) {
        const size_t end = rows_.holds(i) ? rows_.start(i + 1) : 0;
        for (size_t row = rows_.start(i); row < end; ++row) {
            for (size_t line = planes_ * row; line < planes_ * (row + 1); ++line) {
                for (size_t vector = 0; vector < count_; ++vector) {
                    visit(row, vector, line * count_ + vector);
                }
            }
        }
    }
}

Multivector Multivector::random() const {
    Multivector x = *this;
    for_each([&](size_t row, size_t vector, size_t at) {
        const double uniform = to_double(random_bits(vector + 1, at / count_) >> 11) * 0x1p-52 - 1;
        x.values[at] = std::sqrt(multiplicity(row)) * uniform;
    });
    std::vector<double> factors = x.dots(x);
    for (double& factor : factors) {
        factor = 1 / std::sqrt(factor);
    }
    x.scale_vectors(factors);
    return x;
}

Multivector Multivector::units(std::span<const size_t> rows) const {
    Multivector x = *this;
    for_each([&](size_t row, size_t vector, size_t at) {
        x.values[at] =
            vector < rows.size() && rows[vector] == row && at / count_ == planes_ * row ? 1 : 0;
    });
    return x;
}

Multivector Multivector::signs(size_t seed) const {
    constexpr size_t bits = 64;
    Multivector x = *this;
    std::uint64_t word = 0;
    for (size_t at = 0; at < values.size(); ++at, word >>= 1) {
        word = at % bits == 0 ? random_bits(random_bits(seed, 0), at / bits) : word;
        x.values[at] = 1 - 2 * to_double(word & 1);
    }
    return x;
}

Multivector Multivector::with_count(size_t count) const {
    Multivector x(std::vector<double>(length() * planes_ * count), *this);
    x.count_ = count;
    return x;
}

Multivector Multivector::selected(std::span<const size_t> vectors) const {
    Multivector x = with_count(vectors.size());
    x.for_each([&](size_t /*row*/, size_t vector, size_t at) {
        x.values[at] = values[at / x.count_ * count_ + vectors[vector]];
    });
    return x;
}

Multivector Multivector::as_complex() const {
    if (planes_ == 2) {
        return *this;
    }
    Multivector x(std::vector<double>(2 * values.size()), *this);
    x.planes_ = 2;
    for_each([&](size_t row, size_t /*vector*/, size_t at) {
        x.values[at + row * count_] = values[at];
    });
    return x;
}

std::vector<double> Multivector::whole() const {
    std::vector<double> all(values.size());
    for_each([&](size_t /*row*/, size_t /*vector*/, size_t at) { all[at] = values[at]; });
    ranks_->merge(all);
    return all;
}

// Each block of rows is summed alone, and then the blocks exactly.
std::vector<double> Multivector::dots(const Multivector& other) const {
    std::vector<distributed::ExactSum> totals(count_);
    std::vector<double> sums(count_);
    for (size_t i = 0; i < rows_.blocks(); ++i) {
        const size_t end = rows_.holds(i) ? rows_.start(i + 1) * planes_ * count_ : 0;
        for (size_t vector = 0; vector < count_ && end != 0; ++vector) {
            double sum = 0;
            for (size_t at = rows_.start(i) * planes_ * count_ + vector; at < end; at += count_) {
                sum += values[at] * other.values[at];
            }
            totals[vector].add(sum);
        }
    }
    for (size_t vector = 0; vector < count_; ++vector) {
        sums[vector] = ranks_->sum(totals[vector]);
    }
    return sums;
}

std::vector<double> Multivector::row_sizes() const {
    std::vector<double> sizes(length());
    for_each([&](size_t row, size_t vector, size_t /*at*/) {
        const double* const first = &values[row * planes_ * count_ + vector];
        const double size =
            planes_ == 2 ? modulus(Complex(*first, first[count_])) : std::abs(*first);
        sizes[row] = std::isnan(size) ? HUGE_VAL : std::max(sizes[row], size);
    });
    ranks_->merge(sizes);
    return sizes;
}

// The factors are repeated for a number of rows, so that the loops are long.
template <class Visit>
void Multivector::for_runs(std::span<const double> factors, Visit&& visit) const {
    std::vector<double> repeated(count_ * 32);
    for (size_t at = 0; at < repeated.size(); ++at) {
        repeated[at] = factors[at % count_];
    }
    for (size_t first = 0; first < values.size(); first += repeated.size()) {
        const size_t length = std::min(repeated.size(), values.size() - first);
        for (size_t at = 0; at < length; ++at) {
            visit(repeated[at], first + at);
        }
    }
}

void Multivector::subtract(std::span<const double> factors, const Multivector& other) {
    for_runs(factors, [to = values.data(), from = other.values.data()](double factor, size_t at) {
        to[at] -= factor * from[at];
    });
}

void Multivector::combine(double own, double factor, const Multivector& other) {
    kernel::add(own, values.data(), factor, other.values.data(), values.data(), values.size());
}

void Multivector::add_imaginary(double factor, const Multivector& other) {
    for (size_t real = 0; real < values.size(); real += 2 * count_) {
        for (size_t at = real; at < real + count_; ++at) {
            values[at] -= factor * other.values[at + count_];
            values[at + count_] += factor * other.values[at];
        }
    }
}

void Multivector::scale_vectors(std::span<const double> factors) {
    for_runs(factors, [to = values.data()](double factor, size_t at) { to[at] *= factor; });
}

Multivector Multivector::scaled_rows(std::span<const double> factors) const {
    Multivector x = *this;
    for_each([&](size_t row, size_t /*vector*/, size_t at) { x.values[at] *= factors[row]; });
    return x;
}

std::vector<Multivector> images_of(const LinearMap& a, const std::vector<Multivector>& sets) {
    const size_t count = sets[0].count();
    Multivector all = sets[0].with_count(sets.size() * count);
    const auto for_each_part = [&](auto copy) {
        for (size_t first = 0, at = 0; first < sets[0].values.size(); first += count) {
            for (size_t set = 0; set < sets.size(); ++set, at += count) {
                copy(set, first, &all.values[at]);
            }
        }
    };
    for_each_part([&](size_t set, size_t first, double* to) {
        std::copy_n(&sets[set].values[first], count, to);
    });
    all = a(all);
    std::vector images(sets.size(), sets[0].with_count(count));
    for_each_part([&](size_t set, size_t first, const double* from) {
        std::copy_n(from, count, &images[set].values[first]);
    });
    return images;
}

Output as_columns(const Multivector& x, const Input& model, std::span<const size_t> order) {
    constexpr size_t block_columns = 32;
    const std::vector<double> values = x.whole();
    std::vector<size_t> places(x.length());
    for (size_t row = 0; row < places.size(); ++row) {
        places[order.empty() ? row : order[row]] = row;
    }
    const matrix::Partition& rows = model.matrix().rows;
    const auto make = [&]<class Number>(Number /*zero*/) {
        const auto walk = [&](size_t i, auto visit) {
            for (size_t row = rows.start(i); row < rows.start(i + 1); ++row) {
                const double* const first = values.data() + places[row] * x.planes() * x.count();
                for (size_t col = 0; col < x.count(); ++col) {
                    visit(row, col, matrix::number_at<Number>(first + col, x.count()));
                }
            }
        };
        return assemble<Number>(model.context(), rows,
                                matrix::Partition::uniform(x.count(), block_columns), values.size(),
                                walk);
    };
    return {x.planes() == 2 ? make(Complex()) : make(0.0)};
}

} // namespace peano::linalg
