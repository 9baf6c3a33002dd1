#include "core/kernel/tiles.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/each_width.hpp"

#include <cstring>
#include <utility>

namespace peano::kernel {
namespace {

using Tile = Tiles::Tile;

/// A tile of `vectors` x `cols` registers. The compiler must unroll every loop over those.
template <size_t width, size_t vectors, size_t cols>
[[gnu::always_inline]] inline void sum_tile(const Tile& tile, std::span<const Term> terms,
                                            double* c, bool overwrite) {
    using Vector = Lanes<width>;
    const size_t m = tile.m;
    const size_t last = vectors == 1 ? 0 : tile.last_row - tile.row;
    const auto place = [&](size_t v) { return v + 1 == vectors ? last : v * width; };
    c += tile.row + tile.col * m;

    Vector sums[cols * vectors]; // NOLINT(modernize-avoid-c-arrays): std::array drops attributes
#pragma GCC unroll 32
    for (size_t at = 0; at < cols * vectors; ++at) {
        Vector old{};
        if (!overwrite) {
            std::memcpy(&old, c + at / vectors * m + place(at % vectors), sizeof(old));
        }
        sums[at] = old;
    }
    for (const Term& term : terms) {
        const size_t down = term.b_transposed ? tile.n : 1;
        const size_t across = term.b_transposed ? 1 : term.depth;
        const double* b = term.b + tile.col * across;
        // Between them, the tiles fetch all of a later term.
        const Term& later = (&term)[terms_ahead];
        const double* ahead = later.b + tile.col * later.depth;
        const double* a_ahead = later.a + tile.row;
        const double* a = term.a + tile.row;
        for (const double* const end = a + term.depth * m; a != end;
             a += m, b += down, ahead += cols, a_ahead += m) {
            __builtin_prefetch(ahead);
            __builtin_prefetch(a_ahead);
            Vector column[vectors]; // NOLINT(modernize-avoid-c-arrays)
#pragma GCC unroll 4
            for (size_t v = 0; v < vectors; ++v) {
                Vector loaded;
                std::memcpy(&loaded, a + place(v), sizeof(loaded));
                column[v] = loaded;
            }
#pragma GCC unroll 32
            for (size_t at = 0; at < cols * vectors; ++at) {
                sums[at] += column[at % vectors] * b[at / vectors * across];
            }
        }
    }
#pragma GCC unroll 32
    for (size_t at = 0; at < cols * vectors; ++at) {
        const Vector sum = sums[at];
        std::memcpy(c + at / vectors * m + place(at % vectors), &sum, sizeof(sum));
    }
}

template <size_t width, size_t vectors, size_t cols>
struct Portable {
    static void code(const Tile& tile, std::span<const Term> terms, double* c, bool overwrite) {
        sum_tile<width, vectors, cols>(tile, terms, c, overwrite);
    }
};

#ifdef __x86_64__
template <size_t width, size_t vectors, size_t cols>
struct Avx2 {
    [[gnu::target("avx2,fma")]] static void code(const Tile& tile, std::span<const Term> terms,
                                                 double* c, bool overwrite) {
        sum_tile<width, vectors, cols>(tile, terms, c, overwrite);
    }
};

template <size_t width, size_t vectors, size_t cols>
struct Avx512 {
    [[gnu::target("avx512f,fma")]] static void code(const Tile& tile, std::span<const Term> terms,
                                                    double* c, bool overwrite) {
        sum_tile<width, vectors, cols>(tile, terms, c, overwrite);
    }
};
#endif

/// By the vectors of a tile, and then by its columns, both from 1.
using Family = std::array<std::span<Tiles::Code* const>, 3>;

template <template <size_t, size_t, size_t> class Set, size_t width, size_t vectors, size_t most>
constexpr auto codes = []<size_t... col>(std::index_sequence<col...>) {
    return std::array<Tiles::Code*, most>{&Set<width, vectors, col + 1>::code...};
}
(std::make_index_sequence<most>());

/// As many columns as the registers hold beside a column of A.
template <template <size_t, size_t, size_t> class Set, size_t width>
constexpr Family family{codes<Set, width, 1, 8>, codes<Set, width, 2, width == 8 ? 8 : 6>,
                        codes<Set, width, 3, width == 8 ? 8 : 4>};

/// The widest vectors that a column of `m` fills.
std::pair<size_t, Family> family_for(size_t m, [[maybe_unused]] Isa isa) {
#ifdef __x86_64__
    if (isa == Isa::avx512 && m >= 8) {
        return {8, family<Avx512, 8>};
    }
    if (isa != Isa::baseline && m >= 4) {
        return {4, family<Avx2, 4>};
    }
#endif
    return m >= 2 ? std::pair(2, family<Portable, 2>)
                  : std::pair(1, Family{codes<Portable, 1, 1, 8>});
}

/// The size of part `part` when `total` is cut into `parts` nearly equal ones, the largest last.
size_t share_of(size_t total, size_t parts, size_t part) {
    return (total + part) / parts;
}

} // namespace

Tiles::Tiles(size_t m, size_t n, Isa isa)
    : group_depth_(tuning::term_group_bytes / (sizeof(double) * (m + n))) {
    const auto [width, by_height] = family_for(m, isa);
    const size_t vectors = divide_up(m, width);
    const size_t bands = divide_up(vectors, by_height.size());
    for (size_t band = 0, row = 0; band < bands; ++band) {
        const size_t height = share_of(vectors, bands, band);
        const std::span by_cols = by_height[height - 1];
        const size_t last_row = std::min(row + (height - 1) * width, m - width);
        const size_t parts = divide_up(n, by_cols.size());
        for (size_t part = 0, col = 0; part < parts; ++part) {
            const size_t cols = share_of(n, parts, part);
            tiles_.push_back(
                {by_cols[cols - 1], m, n, row, std::exchange(col, col + cols), last_row});
        }
        row += height * width;
    }
}

// Each tile goes through the terms anew, so they are taken in groups that stay in the cache.
void Tiles::sum(std::span<const Term> terms, double* c, bool overwrite) const {
    for (; !terms.empty(); overwrite = false) {
        size_t count = terms.size();
        if (tiles_.size() > 1) {
            size_t depth = terms[0].depth;
            for (count = 1; count < terms.size() && depth < group_depth_; ++count) {
                depth += terms[count].depth;
            }
        }
        for (const Tile& tile : tiles_) {
            tile.code(tile, terms.first(count), c, overwrite);
        }
        terms = terms.subspan(count);
    }
}

} // namespace peano::kernel
