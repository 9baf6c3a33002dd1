#include "linalg/multivector.hpp"

#include "core/kernel/vectors.hpp"
#include "sparse/matrix/assemble.hpp"
#include "sparse/matrix/norms.hpp"

#include <cmath>
#include <numeric>

namespace peano::linalg {

Multivector::Multivector(matrix::Context& context, matrix::Partition rows, size_t count,
                         size_t planes, Multiplicities multiplicities)
    : values(context.array<double>(rows.held_length() * planes * count)), context_(&context),
      rows_(std::move(rows)), count_(count), planes_(planes),
      multiplicities_(std::move(multiplicities)) {
    for_stretches([&](size_t first, size_t size) { std::fill_n(&values[first], size, 0.0); });
}

Multivector::Multivector(const Multivector& model, size_t count, size_t planes)
    : values(model.context_->array<double>(model.rows_.held_length() * planes * count)),
      context_(model.context_), rows_(model.rows_), count_(count), planes_(planes),
      multiplicities_(model.multiplicities_) {}

Multivector::Multivector(const Multivector& other)
    : Multivector(other, other.count_, other.planes_) {
    for_stretches([&](size_t first, size_t size) {
        std::copy_n(&other.values[first], size, &values[first]);
    });
}

double Multivector::pass_ns() const {
    return 3 * machine::element_ns * to_double(values.size());
}

void Multivector::for_stretches(const std::function<void(size_t, size_t)>& visit) const {
    const size_t width = planes_ * count_;
    context_->for_ranges(width == 0 ? 0 : rows_.held_length(), pass_ns(),
                         [&](matrix::Range range, size_t /*worker*/) {
                             visit(range.begin * width, range.size * width);
                         });
}

double Multivector::levels() const {
    return multiplicities_ ? std::accumulate(multiplicities_->begin(), multiplicities_->end(), 0.0)
                           : to_double(length());
}

double Multivector::largest_multiplicity() const {
    return multiplicities_ ? std::ranges::max(*multiplicities_) : 1;
}

Multivector Multivector::random() const {
    Multivector x = unset(count_);
    for_rows([&](size_t row, size_t at) {
        for (size_t line = planes_ * row; line < planes_ * (row + 1); ++line) {
            for (size_t vector = 0; vector < count_; ++vector) {
                const double uniform = to_double(random_bits(vector + 1, line) >> 11) * 0x1p-52 - 1;
                x.values[at++] = std::sqrt(multiplicity(row)) * uniform;
            }
        }
    });
    std::vector<double> factors = x.dots(x);
    for (double& factor : factors) {
        factor = 1 / std::sqrt(factor);
    }
    x.scale_vectors(factors);
    return x;
}

Multivector Multivector::units(std::span<const size_t> rows) const {
    Multivector x = with_count(count_);
    for (size_t vector = 0; vector < std::min(count_, rows.size()); ++vector) {
        if (const size_t i = rows_.owner(rows[vector]); rows_.holds(i)) {
            const size_t row =
                rows_.held_start(rows_.held_place(i)) + rows[vector] - rows_.start(i);
            x.values[row * planes_ * count_ + vector] = 1;
        }
    }
    return x;
}

Multivector Multivector::signs(size_t seed) const {
    constexpr size_t bits = 64;
    const size_t width = planes_ * count_;
    const std::uint64_t key = random_bits(seed, 0);
    Multivector x = unset(count_);
    for_rows([&](size_t row, size_t first) {
        std::uint64_t word = 0;
        for (size_t at = row * width; at < (row + 1) * width; ++at) {
            word = at % bits == 0 || at == row * width ? random_bits(key, at / bits) : word;
            x.values[first++] = 1 - 2 * to_double(word >> at % bits & 1);
        }
    });
    return x;
}

Multivector Multivector::with_count(size_t count) const {
    return {*context_, rows_, count, planes_, multiplicities_};
}

Multivector Multivector::selected(std::span<const size_t> vectors) const {
    Multivector x = unset(vectors.size());
    for_stretches([&](size_t first, size_t size) {
        for (size_t line = first / count_; line < (first + size) / count_; ++line) {
            for (size_t at = 0; at < vectors.size(); ++at) {
                x.values[line * vectors.size() + at] = values[line * count_ + vectors[at]];
            }
        }
    });
    return x;
}

Multivector Multivector::as_complex() const {
    if (planes_ == 2) {
        return *this;
    }
    Multivector x(*context_, rows_, count_, 2, multiplicities_);
    for_rows([&](size_t /*row*/, size_t first) {
        std::copy_n(values.data() + first, count_, x.values.data() + 2 * first);
    });
    return x;
}

std::vector<double> Multivector::whole() const {
    return of_all_rows(*context_, rows_, {values.data(), values.data() + values.size()},
                       planes_ * count_);
}

Multivector Multivector::with_whole(std::span<const double> all) const {
    const size_t width = planes_ * count_;
    Multivector x = unset(count_);
    for_rows([&](size_t row, size_t first) {
        std::copy_n(all.data() + row * width, width, x.values.data() + first);
    });
    return x;
}

// Each block of rows is summed alone, and then the blocks exactly.
std::vector<double> Multivector::dots(const Multivector& other) const {
    const size_t blocks = rows_.held();
    const size_t width = planes_ * count_;
    std::vector<double> parts(count_ * blocks);
    context_->for_each(blocks, pass_ns(), [&](size_t block) {
        const size_t end = rows_.held_start(block + 1) * width;
        const auto sum_up = [&]<size_t together>(size_t first, std::array<double, together> sums) {
            for (size_t at = rows_.held_start(block) * width + first; at < end; at += count_) {
                for (size_t k = 0; k < together; ++k) {
                    sums[k] += values[at + k] * other.values[at + k];
                }
            }
            for (size_t k = 0; k < together; ++k) {
                parts[(first + k) * blocks + block] = sums[k];
            }
            return together;
        };
        for (size_t first = 0; first < count_;) {
            first += first + 8 <= count_   ? sum_up(first, std::array<double, 8>{})
                     : first + 4 <= count_ ? sum_up(first, std::array<double, 4>{})
                                           : sum_up(first, std::array<double, 1>{});
        }
    });
    std::vector<double> sums(count_);
    for (size_t vector = 0; vector < count_; ++vector) {
        sums[vector] =
            context_->ranks(rows_).sum(std::span(parts).subspan(vector * blocks, blocks));
    }
    return sums;
}

std::vector<double> Multivector::row_sizes() const {
    std::vector<double> sizes(length());
    for_rows([&](size_t row, size_t first) {
        for (const double& value : std::span(values.data() + first, count_)) {
            const double size =
                planes_ == 2 ? modulus(Complex(value, (&value)[count_])) : std::abs(value);
            sizes[row] = std::isnan(size) ? HUGE_VAL : std::max(sizes[row], size);
        }
    });
    context_->ranks(rows_).merge(sizes);
    return sizes;
}

std::vector<double> Multivector::vector_sizes() const {
    std::vector<double> sizes(count_);
    for (size_t first = 0; first < values.size(); first += count_) {
        for (size_t vector = 0; vector < count_; ++vector) {
            const double size = std::abs(values[first + vector]);
            sizes[vector] = std::isnan(size) ? HUGE_VAL : std::max(sizes[vector], size);
        }
    }
    context_->ranks(rows_).keep_largest(sizes);
    return sizes;
}

// The factors are repeated for a number of rows, so that the loops are long.
template <class Visit>
void Multivector::for_runs(std::span<const double> factors, Visit&& visit) const {
    std::vector<double> repeated(count_ * 32);
    for (size_t at = 0; at < repeated.size(); ++at) {
        repeated[at] = factors[at % count_];
    }
    for_stretches([&](size_t first, size_t size) {
        for (const size_t end = first + size; first < end; first += repeated.size()) {
            const size_t length = std::min(repeated.size(), end - first);
            for (size_t at = 0; at < length; ++at) {
                visit(repeated[at], first + at);
            }
        }
    });
}

void Multivector::subtract(std::span<const double> factors, const Multivector& other) {
    for_runs(factors, [to = values.data(), from = other.values.data()](double factor, size_t at) {
        to[at] -= factor * from[at];
    });
}

void Multivector::combine(double own, double factor, const Multivector& other) {
    for_stretches([&](size_t first, size_t size) {
        kernel::add(own, &values[first], factor, &other.values[first], &values[first], size);
    });
}

void Multivector::add_imaginary(double factor, const Multivector& other) {
    for_rows([&](size_t /*row*/, size_t first) {
        for (size_t at = first; at < first + count_; ++at) {
            values[at] -= factor * other.values[at + count_];
            values[at + count_] += factor * other.values[at];
        }
    });
}

Multivector Multivector::times(Complex number) const {
    Multivector x = unset(count_);
    for_stretches([&](size_t first, size_t size) {
        const double* const __restrict from = &values[first];
        double* const __restrict to = &x.values[first];
        if (number.imag() == 0) {
            kernel::scale(number.real(), from, to, size);
            return;
        }
        for (size_t vector = 0; vector < count_; ++vector) {
            for (size_t at = vector; at < size; at += 2 * count_) {
                to[at] = number.real() * from[at] - number.imag() * from[at + count_];
                to[at + count_] = number.real() * from[at + count_] + number.imag() * from[at];
            }
        }
    });
    return x;
}

// A short stretch of all of them stays in the cache.
void Multivector::add_terms(std::span<Multivector> sums, std::span<const Multivector> terms,
                            const std::function<double(size_t, size_t)>& factor) {
    constexpr size_t stretch = 512;
    std::vector<double> factors(sums.size() * terms.size());
    for (size_t at = 0; at < factors.size(); ++at) {
        factors[at] = factor(at / terms.size(), at % terms.size());
    }
    const size_t size = terms[0].values.size();
    terms[0].context_->for_each(
        divide_up(size, stretch), terms[0].pass_ns() * to_double(factors.size()) / 4,
        [&](size_t part) {
            const size_t first = part * stretch;
            for (size_t at = 0; at < factors.size(); ++at) {
                double* const sum = &sums[at / terms.size()].values[first];
                if (factors[at] != 0) {
                    kernel::add(1, sum, factors[at], &terms[at % terms.size()].values[first], sum,
                                std::min(stretch, size - first));
                }
            }
        });
}

void Multivector::scale_vectors(std::span<const double> factors) {
    for_runs(factors, [to = values.data()](double factor, size_t at) { to[at] *= factor; });
}

Multivector Multivector::scaled_rows(std::span<const double> factors) const {
    Multivector x = unset(count_);
    for_rows([&](size_t row, size_t first) {
        for (size_t at = first; at < first + planes_ * count_; ++at) {
            x.values[at] = factors[row] * values[at];
        }
    });
    return x;
}

std::vector<Multivector> images_of(const LinearMap& a, const std::vector<Multivector>& sets) {
    const size_t count = sets[0].count();
    Multivector all = sets[0].unset(sets.size() * count);
    // Calls `copy(set, place in it, place in all)` for each line of each set.
    const auto for_each_part = [&](auto copy) {
        sets[0].for_rows([&](size_t /*row*/, size_t first) {
            for (size_t line = first; line < first + all.planes() * count; line += count) {
                for (size_t set = 0; set < sets.size(); ++set) {
                    copy(set, line, all.values.data() + line * sets.size() + set * count);
                }
            }
        });
    };
    for_each_part([&](size_t set, size_t first, double* to) {
        std::copy_n(&sets[set].values[first], count, to);
    });
    all = a(all);
    std::vector<Multivector> images;
    std::generate_n(std::back_inserter(images), sets.size(), [&] { return all.unset(count); });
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
