#include "sparse/multiply/element_rows.hpp"

#include "core/base/tuning.hpp"

#include <cstring>
#include <numeric>

namespace peano::product {
namespace {

/// Their part of the matrix stays in the cache while each strip of the vectors passes.
constexpr size_t chunk_rows = 256;

/// Two places, outside of which all `values` are 0.
std::array<size_t, 2> nonzero_part(std::span<const double> values) {
    static constexpr std::array<double, chunk_rows> zeros{};
    const auto is_zero = [&](size_t at) {
        // NOLINTNEXTLINE(*-suspicious-memory-comparison,cert-*): -0 may count as not 0
        return std::memcmp(&values[at], zeros.data(), sizeof(zeros)) == 0;
    };
    size_t first = 0;
    size_t end = values.size();
    for (; first + chunk_rows <= end && is_zero(first); first += chunk_rows) {
    }
    for (; first + chunk_rows <= end && is_zero(end - chunk_rows); end -= chunk_rows) {
    }
    return {first, end};
}

} // namespace

/// `walk(visit)` calls `visit(row, col, value)` for the elements held here, those of a row in
/// order.
template <class Walk>
void ElementRows::fill(Walk walk) {
    starts_.resize(chunks_.held_length() + 1);
    walk([&](size_t row, size_t /*col*/, Complex /*value*/) { ++starts_[row + 1]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    const size_t count = starts_.back();
    columns_ = context_->array<matrix::Index>(count);
    values_ = context_->array<double>(planes_ * count);
    std::vector<size_t> next = starts_;
    walk([&](size_t row, size_t col, Complex value) {
        const size_t at = next[row]++;
        columns_[at] = static_cast<matrix::Index>(col);
        values_[at] = value.real();
        if (planes_ == 2) {
            values_[count + at] = value.imag();
        }
    });
    nonzeros_ = context_->ranks(chunks_).total(count);
}

void ElementRows::take_spread(const matrix::SparseMatrix& a) {
    struct Element {
        matrix::Index row, col;
        Complex value;
    };
    matrix::Ranks& ranks = context_->ranks();
    chunks_ = spread_evenly(ranks, chunks_);
    matrix::Mail<Element> mail(ranks.size());
    a.for_each_element([&](size_t row, size_t col, Complex value) {
        mail[chunks_.holder(row / chunk_rows)].push_back(
            {static_cast<matrix::Index>(row), static_cast<matrix::Index>(col), value});
    });
    mail = ranks.exchange(std::move(mail));
    std::vector<std::uint8_t> needed(chunks_.blocks());
    for (const std::vector<Element>& list : mail) {
        for (const Element& element : list) {
            needed[element.col / chunk_rows] = 1;
        }
    }
    const std::vector<matrix::Index> places = halo_.emplace(ranks, chunks_, needed).places();
    const auto local = [&](size_t row) { return places[row / chunk_rows] + row % chunk_rows; };
    fill([&](auto visit) {
        for (const std::vector<Element>& list : mail) {
            for (const Element& element : list) {
                visit(local(element.row), local(element.col), element.value);
            }
        }
    });
}

ElementRows::ElementRows(matrix::Context& context, const matrix::SparseMatrix& a)
    : context_(&context), chunks_(matrix::Partition::uniform(a.rows.length(), chunk_rows)),
      planes_(a.planes) {
    if (a.rows.spread()) {
        take_spread(a);
    } else {
        fill([&](auto visit) { a.for_each_element(visit); });
    }
}

const double* ElementRows::with_halo(const double* x, size_t width, memory::Buffer& room) const {
    return halo_ ? (room = halo_->extended(*context_, x, width)).data() : x;
}

kernel::CompressedRows ElementRows::rows_of(size_t chunk) const {
    // A complex matrix may have no element here, and must still be told from a real one.
    static constexpr double none = 0;
    const double* const imaginary = columns_.size() != 0 ? values_.data() + columns_.size() : &none;
    return {chunks_.held_start(chunk),
            chunks_.held_start(chunk + 1),
            starts_.data(),
            columns_.data(),
            values_.data(),
            planes_ == 2 ? imaginary : nullptr};
}

double ElementRows::work(size_t width) const {
    return machine::element_ns * to_double((values_.size() + starts_.size()) * (1 + width / 4));
}

void ElementRows::multiply(const double* x, double* y, size_t width) const {
    memory::Buffer room;
    x = with_halo(x, width, room);
    context_->for_each(chunks_.held(), work(width),
                       [&](size_t chunk) { kernel::multiply_rows(rows_of(chunk), width, x, y); });
}

template <class Step>
std::array<double, 2> ElementRows::sums_over_chunks(size_t width, Step step) const {
    std::vector<double> squares(chunks_.held());
    std::vector<double> products(chunks_.held());
    context_->for_each(chunks_.held(), work(width), [&](size_t chunk) {
        const std::array<double, 2> sums = step(chunk);
        squares[chunk] = sums[0];
        products[chunk] = sums[1];
    });
    matrix::Ranks& ranks = context_->ranks(chunks_);
    return {ranks.sum(squares), ranks.sum(products)};
}

std::array<double, 2> ElementRows::recur(double factor, double centre, const double* x, double* y,
                                         size_t width) const {
    memory::Buffer room;
    x = with_halo(x, width, room);
    if (width == kernel::recurrence_width) {
        return sums_over_chunks(width, [&](size_t chunk) {
            return kernel::recur_rows(rows_of(chunk), factor, centre, x, y);
        });
    }
    std::call_once(slabs_made_, [&] {
        slabs_.resize(chunks_.held());
        context_->for_each(chunks_.held(), 10 * work(width),
                           [&](size_t chunk) { slabs_[chunk] = kernel::Slabs(rows_of(chunk)); });
    });
    // A vector that began on one row has spread only so far.
    const size_t length = width * chunks_.held_length();
    const std::array in_x = nonzero_part({x, std::max(length, room.size())});
    const std::array in_y = nonzero_part({y, length});
    return sums_over_chunks(width, [&](size_t chunk) {
        const auto [first, end] = slabs_[chunk].reach();
        return width * first < std::max(in_x[1], in_y[1]) &&
                       width * end > std::min(in_x[0], in_y[0])
                   ? slabs_[chunk].recur(factor, centre, x, y)
                   : std::array{0.0, 0.0};
    });
}

} // namespace peano::product
