// The rows are sorted along the curve, and those at one point form a *site*: an atom. A site joins
// the larger one that it is most strongly coupled to, as hydrogen joins oxygen. Groups that are
// still tiny join the next ones on the curve.
#include "sparse/ordering/sites.hpp"

#include "core/base/tuning.hpp"
#include "sparse/ordering/atoms.hpp"

#include <cmath>
#include <numeric>

namespace peano::ordering {
namespace {

/// Positions are believed if this share of the rows is most strongly coupled to one of the nearest
/// sites on the curve. In three dimensions, true ones give about three quarters.
constexpr double least_near_share = 0.25;
constexpr size_t near_sites = 64;

/// The keys that each rank offers, from which the borders between the ranks are chosen.
constexpr size_t offered_keys = 32;

/// In a list of rows, this marks the first of a site.
constexpr Index opens_site = Index{1} << 31;

double dot(const Point& x, const Point& y) {
    return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

/// For each vector of the cell, the one whose dot product with a point counts its multiples.
std::array<Point, 3> dual_of(const std::array<Point, 3>& cell) {
    const auto subtract = [](Point& x, double factor, const Point& y) {
        std::ranges::transform(x, y, x.begin(), [&](double a, double b) { return a - factor * b; });
    };
    std::array<Point, 3> dual{};
    for (size_t at = 0; at < cell.size(); ++at) {
        Point normal = cell[at];
        for (size_t before = 0; before < at; ++before) {
            subtract(normal, dot(dual[before], cell[at]), cell[before]);
        }
        if (cell[at] != Point{} && !(dot(normal, normal) > 1e-16 * dot(cell[at], cell[at]))) {
            throw InputError("the vectors of the cell are linearly dependent; give one of zeros "
                             "for a direction that is not periodic");
        }
        subtract(dual[at], cell[at] != Point{} ? -1 / dot(normal, normal) : 0, normal);
        for (size_t before = 0; before < at; ++before) {
            subtract(dual[before], dot(dual[before], cell[at]), dual[at]);
        }
    }
    return dual;
}

auto place_of(const Stop& stop) {
    return std::tie(stop.part, stop.key[0], stop.key[1]);
}

/// A sample sort. All ranks get the rows of all, with the marks of the sites.
std::vector<Index> sorted_rows(Context& context, matrix::Ranks& ranks, Stops stops) {
    const auto before = [](const Stop& one, const Stop& other) {
        return place_of(one) != place_of(other) ? place_of(one) < place_of(other)
                                                : one.row < other.row;
    };
    if (ranks.several()) {
        Stops offered;
        for (size_t at = 0; at < offered_keys && !stops.empty(); ++at) {
            offered.push_back(stops[random_bits(ranks.rank(), at) % stops.size()]);
        }
        offered = ranks.joined(std::move(offered));
        std::ranges::sort(offered, before);
        matrix::Mail<Stop> mail(ranks.size());
        for (const Stop& stop : std::exchange(stops, {})) {
            const auto passed = std::ranges::lower_bound(offered, place_of(stop), {}, place_of);
            mail[static_cast<size_t>(passed - offered.begin()) * ranks.size() /
                 (offered.size() + 1)]
                .push_back(stop);
        }
        for (const Stops& part : ranks.exchange(std::move(mail))) {
            stops.insert(stops.end(), part.begin(), part.end());
        }
    }
    sort_stably(threads_of(context), stops, before);
    std::vector<Index> rows(stops.size());
    for (size_t at = 0; at < rows.size(); ++at) {
        const bool opens = at == 0 || place_of(stops[at]) != place_of(stops[at - 1]);
        rows[at] = stops[at].row | (opens ? opens_site : 0);
    }
    return ranks.joined(std::move(rows));
}

struct Sites {
    std::vector<Index> rows;   ///< Along the curve.
    std::vector<Index> starts; ///< Of each site among them, and their count.
    std::vector<Index> site_of;

    /// A whole block is a site, where its first row comes.
    Sites(std::span<const Index> sorted, const matrix::Partition& whole)
        : site_of(sorted.size(), opens_site) {
        rows.reserve(sorted.size());
        for (const Index marked : sorted) {
            const Index row = marked & ~opens_site;
            if (site_of[row] != opens_site) {
                continue;
            }
            if (whole.blocks() != 0 || marked != row ||
                rows.size() - starts.back() == tuning::lone_molecule_rows) {
                starts.push_back(static_cast<Index>(rows.size()));
            }
            const size_t block = whole.blocks() != 0 ? whole.owner(row) : matrix::absent;
            const size_t first = block != matrix::absent ? whole.start(block) : row;
            const size_t end = block != matrix::absent ? whole.start(block + 1) : row + 1;
            for (size_t member = first; member < end; ++member) {
                rows.push_back(static_cast<Index>(member));
                site_of[member] = static_cast<Index>(starts.size() - 1);
            }
        }
        starts.push_back(static_cast<Index>(rows.size()));
    }

    [[nodiscard]] size_t count() const { return starts.size() - 1; }
    [[nodiscard]] size_t size(size_t site) const { return starts[site + 1] - starts[site]; }
};

/// A site and the strength of the coupling to it, as one number that rises with the strength.
size_t packed(double strength, Index site) {
    return std::bit_cast<size_t>(strength) >> 32 << 32 | site;
}

/// For each site, the larger one that it is most strongly coupled to, packed, or else 0. There is
/// no answer if the positions are not believed.
std::optional<std::vector<size_t>> anchors_of(Context& context, const SparseMatrix& a,
                                              const Sites& sites) {
    std::vector<size_t> anchors(sites.count());
    std::array<size_t, 2> coupled{}; // the rows that are, to a far site and to a near one
    const auto look_along = [&](size_t i, size_t within) {
        const Index own = sites.site_of[a.rows.start(i) + within];
        size_t strongest = 0;
        size_t anchor = 0;
        a.for_each_in_row(i, within, [&](size_t col, auto value) {
            const size_t link = packed(modulus(value), sites.site_of[col]);
            if (sites.site_of[col] != own && link > std::min(anchor, strongest)) {
                strongest = std::max(strongest, link);
                anchor = sites.size(sites.site_of[col]) > sites.size(own) ? std::max(anchor, link)
                                                                          : anchor;
            }
        });
        const std::atomic_ref best(anchors[own]);
        for (size_t seen = best; seen < anchor && !best.compare_exchange_weak(seen, anchor);) {
        }
        return strongest;
    };
    context.for_ranges(a.rows.held(), 4 * a.pass_work(), [&](matrix::Range range, size_t) {
        std::array<size_t, 2> counts{};
        for (size_t at = range.begin; at < range.end(); ++at) {
            const size_t i = a.rows.held_block(at);
            for (size_t within = 0; within < a.rows.size(i); ++within) {
                const size_t link = look_along(i, within);
                const auto [low, high] = std::minmax(
                    {static_cast<Index>(link), sites.site_of[a.rows.start(i) + within]});
                counts[high - low <= near_sites ? 1 : 0] += link != 0 ? 1 : 0;
            }
        }
        std::atomic_ref(coupled[0]) += counts[0];
        std::atomic_ref(coupled[1]) += counts[1];
    });
    context.ranks(a.rows).add_up(coupled);
    if (to_double(coupled[1]) < least_near_share * to_double(coupled[0] + coupled[1])) {
        return std::nullopt;
    }
    context.ranks(a.rows).keep_largest(anchors);
    return anchors;
}

OrderedBlocks grouped(const Sites& sites, const std::vector<size_t>& anchors) {
    // A site that has joined another has no rows left, and its head is that one.
    std::vector<Index> heads(sites.count());
    std::vector<Index> sizes(sites.count());
    for (Index site = 0; site < heads.size(); ++site) {
        heads[site] = site;
        sizes[site] = static_cast<Index>(sites.size(site));
    }
    for (Index site = 0; site < heads.size(); ++site) {
        const Index head = heads[static_cast<Index>(anchors[site])];
        if (anchors[site] != 0 && sizes[site] == sites.size(site) &&
            sizes[site] + sizes[head] <= tuning::largest_molecule) {
            heads[site] = head;
            sizes[head] += std::exchange(sizes[site], 0);
        }
    }
    OrderedBlocks blocks{std::vector<size_t>(sites.rows.size()), {}};
    Index next = 0;
    bool is_open = false; // whether the last block has only tiny groups
    for (Index& size : sizes) {
        if (size != 0) {
            const bool was_open = std::exchange(is_open, size < atom_rows);
            if (!was_open || !is_open || blocks.sizes.back() + size > tuning::largest_core) {
                blocks.sizes.push_back(0);
            }
            blocks.sizes.back() += size;
        }
        next += std::exchange(size, next); // from now on, where its next row goes
    }
    for (size_t site = 0; site < heads.size(); ++site) {
        std::copy_n(&sites.rows[sites.starts[site]], sites.size(site),
                    &blocks.order[sizes[heads[site]]]);
        sizes[heads[site]] += static_cast<Index>(sites.size(site));
    }
    return blocks;
}

} // namespace

// The curve fills the smallest cube round the points. In a plane of it, it is the plane's own
// curve.
Stops stops_of(Context& context, std::span<const Index> rows, std::vector<Point> points,
               const std::array<Point, 3>& cell) {
    const std::array<Point, 3> dual = dual_of(cell);
    Point low{HUGE_VAL, HUGE_VAL, HUGE_VAL};
    Point high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
    for (Point& point : points) {
        const Point given = point;
        for (size_t at = 0; at < 3 * cell.size(); ++at) {
            point[at % 3] -= std::floor(dot(dual[at / 3], given)) * cell[at / 3][at % 3];
        }
        for (size_t axis = 0; axis < point.size(); ++axis) {
            low[axis] = std::min(low[axis], point[axis]);
            high[axis] = std::max(high[axis], point[axis]);
        }
    }
    double side = 0;
    for (size_t axis = 0; axis < low.size(); ++axis) {
        low[axis] = context.ranks().least(low[axis]);
        side = std::max(side, context.ranks().largest(high[axis]) - low[axis]);
    }
    const double cells = to_double(curve::cells_in_key * curve::cells_in_key - 1);
    Stops stops(rows.size());
    context.for_ranges(rows.size(), machine::curve_key_ns * to_double(rows.size()),
                       [&](matrix::Range range, size_t) {
                           curve::LongKey key{};
                           for (size_t at = range.begin; at < range.end(); ++at) {
                               if (at == range.begin || points[at] != points[at - 1]) {
                                   std::array<size_t, 3> place{};
                                   std::ranges::transform(
                                       points[at], low, place.begin(), [&](double x, double first) {
                                           const double share = (x - first) / side;
                                           return share > 0 ? static_cast<size_t>(
                                                                  std::min(share, 1.0) * cells)
                                                            : 0;
                                       });
                                   key = curve::peano_key(place);
                               }
                               stops[at] = {0, rows[at], key};
                           }
                       });
    return stops;
}

std::optional<OrderedBlocks> along_curve(Context& context, const SparseMatrix& a, Stops stops,
                                         const matrix::Partition& whole) {
    const Sites sites(sorted_rows(context, context.ranks(a.rows), std::move(stops)), whole);
    const std::optional<std::vector<size_t>> anchors = anchors_of(context, a, sites);
    return anchors ? std::optional(grouped(sites, *anchors)) : std::nullopt;
}

} // namespace peano::ordering
