#include "sparse/matrix/positions.hpp"

#include "core/base/tuning.hpp"

#include <bit>
#include <numeric>
#include <utility>

namespace peano::matrix {
namespace {

/// A counting sort by row leaves only short lists to sort, and often none.
Positions in_order(Positions any, size_t rows) {
    if (!std::is_sorted(any.begin(), any.end())) {
        std::vector<size_t> next(rows + 1);
        for (const Position at : any) {
            ++next[at.row + 1];
        }
        std::partial_sum(next.begin(), next.end(), next.begin());
        Positions by_row(any.size());
        for (const Position at : any) {
            by_row[next[at.row]++] = at;
        }
        for (size_t row = 0, begin = 0; row < rows; begin = next[row++]) {
            if (!std::is_sorted(by_row.data() + begin, by_row.data() + next[row])) {
                std::sort(by_row.data() + begin, by_row.data() + next[row]);
            }
        }
        any = std::move(by_row);
    }
    any.erase(std::unique(any.begin(), any.end()), any.end());
    return any;
}

/// Compilers do not vectorise a search for zeros by themselves.
using TwoValues = double __attribute__((vector_size(16)));

TwoValues two_at(const double* values) {
    return TwoValues{values[0], values[1]};
}

/// Collects the bits of the values `before` wherever `after` is 0. A lone sign bit is that of -0.
bool any_vanished(const double* before, const double* after, size_t count) {
    using TwoWords = std::uint64_t __attribute__((vector_size(16)));
    TwoWords lost{};
    for (size_t at = 0; at + 1 < count; at += 2) {
        lost |=
            std::bit_cast<TwoWords>(two_at(after + at) == 0 ? two_at(before + at) : TwoValues{});
    }
    return (lost[0] | lost[1]) << 1 != 0 ||
           (count % 2 != 0 && after[count - 1] == 0 && before[count - 1] != 0);
}

} // namespace

Positions at_ranks(Context& context, Positions any, std::span<const Index> ranks) {
    Mail<Position> mail(context.ranks().size());
    for (const Position at : std::exchange(any, {})) {
        mail[ranks[at.row]].push_back(at);
    }
    for (const Positions& part : context.ranks().exchange(std::move(mail))) {
        any.insert(any.end(), part.begin(), part.end());
    }
    return in_order(std::move(any), ranks.size());
}

Positions at_holders(Context& context, Positions any, const Partition& rows) {
    if (!rows.spread() || !context.ranks().any(!any.empty())) {
        return in_order(std::move(any), rows.length());
    }
    std::vector<Index> holders = rows.owners();
    for (Index& block : holders) {
        block = rows.holders()[block];
    }
    return at_ranks(context, std::move(any), holders);
}

Positions zeros_among(Context& context, const SparseMatrix& a, Positions any) {
    any = at_holders(context, std::move(any), a.rows);
    if (any.empty()) {
        return {};
    }
    constexpr Index not_zero = ~Index{0};
    Positions zeros = any;
    context.for_each(
        a.rows, machine::product_ns * to_double(any.size() + a.blocks()), [&](size_t i) {
            Position* next =
                zeros.data() + (in_rows(any, a.rows.start(i), absent).data() - any.data());
            look_up(a, i, any, [&](Index, Index col, Complex value) {
                next++->col = value == 0.0 ? col : not_zero;
            });
        });
    std::erase_if(zeros, [](Position at) { return at.col == not_zero; });
    zeros.shrink_to_fit();
    return zeros;
}

Positions united(Positions one, const Positions& other) {
    if (std::includes(one.begin(), one.end(), other.begin(), other.end())) {
        return one;
    }
    Positions both;
    both.reserve(one.size() + other.size());
    std::set_union(one.begin(), one.end(), other.begin(), other.end(), std::back_inserter(both));
    return both;
}

Positions flipped(Positions positions) {
    for (Position& at : positions) {
        std::swap(at.row, at.col);
    }
    return positions;
}

Positions stored_positions(const SparseMatrix& a, const Positions& zeros) {
    Positions stored;
    stored.reserve(a.nonzeros() + zeros.size());
    for (size_t i = 0; i < a.rows.blocks(); ++i) {
        for (size_t within = 0; within < a.rows.size(i); ++within) {
            const auto row = static_cast<Index>(a.rows.start(i) + within);
            for_each_stored_in_row(a, zeros, i, within, [&](size_t col, Complex) {
                stored.push_back({row, static_cast<Index>(col)});
            });
        }
    }
    return stored;
}

std::span<const Position> in_rows(std::span<const Position> positions, size_t begin, size_t end) {
    const auto first_from = [&](size_t row) {
        return std::ranges::partition_point(positions, [&](Position at) { return at.row < row; });
    };
    return {first_from(begin), first_from(end)};
}

void ZeroNotes::add(size_t worker, size_t row, size_t col) {
    lists_.get(worker).push_back({static_cast<Index>(row), static_cast<Index>(col)});
}

void ZeroNotes::add_vanished(size_t worker, const SparseMatrix& result, size_t i,
                             const SparseMatrix& term) {
    // Rows with the same blocks are compared in one go, which matters if the blocks are small.
    const std::span row(term.block(term.starts[i]), term.block(term.starts[i + 1]));
    const bool real = !result.is_complex();
    if (real && term.row(i).size == result.row(i).size &&
        !any_vanished(row.data(), result.block(result.starts[i]), row.size())) {
        return;
    }
    const size_t height = result.rows.size(i);
    merge_rows(term, result, i, [&](size_t j, size_t in_term, size_t in_result) {
        const double* const after = result.block(in_result);
        const size_t area = result.area(in_result);
        if (in_term == absent || (real && !any_vanished(term.block(in_term), after, area))) {
            return;
        }
        const auto is_zero = [&](const SparseMatrix& a, const double* first) {
            return first[0] == 0 && first[(a.planes - 1) * area] == 0;
        };
        for (size_t at = 0; at < area; ++at) {
            if (is_zero(result, after + at) && !is_zero(term, term.block(in_term) + at)) {
                add(worker, result.rows.start(i) + at % height, result.cols.start(j) + at / height);
            }
        }
    });
}

Positions ZeroNotes::positions() const {
    Positions all;
    lists_.for_each(
        [&](const Positions& list) { all.insert(all.end(), list.begin(), list.end()); });
    return all;
}

} // namespace peano::matrix
