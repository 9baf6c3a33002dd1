#include "sparse/ordering/coupling.hpp"

#include "core/base/tuning.hpp"
#include "sparse/matrix/norms.hpp"

#include <cmath>

namespace peano::ordering {
namespace {

using matrix::Range;

/// Enough to reach a molecule's second neighbours.
constexpr size_t most_links = 48;

/// Strengths are cut off here, so that they and their ratios fit a float.
constexpr double strongest_link = 1e6;

bool stronger(Link one, Link other) {
    return one.strength != other.strength ? one.strength > other.strength : one.to < other.to;
}

/// Keeps the strongest of the links to each node.
class LinkSet {
public:
    explicit LinkSet(size_t nodes) : strengths_(nodes) {}

    void add(Link link) {
        if (strengths_[link.to] == 0) {
            links_.push_back(link);
        }
        strengths_[link.to] = std::max(strengths_[link.to], link.strength);
    }

    /// The strongest, but none to `self`. The set becomes empty.
    std::vector<Link> take(size_t self) {
        for (Link& link : links_) {
            link.strength = std::exchange(strengths_[link.to], 0);
        }
        std::erase_if(links_, [&](Link link) { return link.to == self; });
        const std::span kept(links_.begin(), std::min(links_.size(), most_links));
        const auto order = [](Link one, Link other) { return stronger(one, other); };
        std::ranges::nth_element(links_, links_.begin() + std::ssize(kept), order);
        std::ranges::sort(kept, order);
        std::vector<Link> taken(kept.begin(), kept.end());
        links_.clear();
        return taken;
    }

private:
    std::vector<float> strengths_;
    std::vector<Link> links_;
};

/// A matrix in the basis of normalised functions.
struct Weighted {
    const SparseMatrix* a;
    const std::vector<double>* weights;

    /// Calls `visit(row in the block row, column, size)` for elements above `least`.
    template <class Visit>
    void for_each_above(size_t i, double least, Visit&& visit) const {
        const std::span row_weights(&(*weights)[a->rows.start(i)], a->rows.size(i));
        a->with_number([&]<class Number>(Number /*zero*/) {
            for (size_t block = a->starts[i]; block < a->starts[i + 1]; ++block) {
                const double* value = a->block(block);
                const size_t area = a->area(block);
                const size_t end = a->cols.start(a->columns[block] + 1);
                for (size_t col = a->cols.start(a->columns[block]); col < end; ++col) {
                    const double weight = (*weights)[col];
                    for (size_t row = 0; row < row_weights.size(); ++row) {
                        const double size = modulus(matrix::number_at<Number>(value++, area)) *
                                            weight * row_weights[row];
                        if (size > least && col != a->rows.start(i) + row) {
                            visit(row, col, size);
                        }
                    }
                }
            }
        });
    }

    /// The upper quartile of the rows' largest elements off the diagonal, from a sample of about
    /// one block row in `stride`.
    [[nodiscard]] double typical_bond(matrix::Ranks& ranks, size_t stride) const {
        std::vector<double> largest;
        for (size_t i = 0; i < a->rows.blocks(); i += 1 + random_bits(0, i) % (2 * stride - 1)) {
            const size_t first = largest.size();
            largest.resize(first + a->rows.size(i));
            for_each_above(i, 0, [&](size_t row, size_t /*col*/, double size) {
                largest[first + row] = std::max(largest[first + row], size);
            });
        }
        std::erase(largest, 0.0);
        largest = ranks.joined(std::move(largest));
        if (largest.empty()) {
            return stride > 1 ? typical_bond(ranks, 1) : HUGE_VAL;
        }
        const auto quartile = largest.begin() + std::ssize(largest) * 3 / 4;
        std::ranges::nth_element(largest, quartile);
        return *quartile;
    }
};

/// Every rank gets the links of each row from its holder.
void share_links(matrix::Ranks& ranks, const matrix::Partition& rows, Graph& graph) {
    const std::vector<Index> owners = rows.owners();
    std::vector<Link> links; // each row's come after one whose `to` counts them
    for (size_t row = 0; row < graph.size(); ++row) {
        if (rows.holds(owners[row])) {
            links.push_back({static_cast<Index>(graph[row].size()), 0});
            links.insert(links.end(), graph[row].begin(), graph[row].end());
        }
    }
    const matrix::Mail<Link> all = ranks.from_each(std::move(links));
    std::vector<size_t> used(all.size());
    for (size_t row = 0; row < graph.size(); ++row) {
        const size_t from = rows.holder(owners[row]);
        const Link* const count = &all[from][used[from]];
        graph[row].assign(count + 1, count + 1 + count->to);
        used[from] += 1 + count->to;
    }
}

} // namespace

Graph couple_rows(Context& context, const SparseMatrix& h, const SparseMatrix* s) {
    const size_t n = h.rows.length();
    std::vector<double> weights = s != nullptr ? diagonal_of(context, *s) : std::vector(n, 1.0);
    for (double& weight : weights) {
        weight = weight > 0 ? 1 / std::sqrt(weight) : 0;
    }
    Graph graph(n);
    matrix::PerWorker<Graph> finds(context);
    matrix::PerWorker<LinkSet> sets(context);
    for (const SparseMatrix* a : {s, &h}) {
        if (a == nullptr) {
            continue;
        }
        const Weighted weighted{a, &weights};
        const double bond = weighted.typical_bond(
            context.ranks(a->rows), 1 + std::min(n / tuning::bond_sample_rows,
                                                 a->rows.blocks() / tuning::bond_sample_blocks));
        context.for_rows(a->rows, 2 * a->pass_work(), [&](size_t i, size_t worker) {
            LinkSet& set = sets.get(worker, n);
            Graph& found = finds.get(worker);
            found.resize(a->rows.largest());
            weighted.for_each_above(
                i, weakest_link * bond, [&](size_t row, size_t col, double size) {
                    found[row].push_back(
                        {static_cast<Index>(col),
                         static_cast<float>(std::min(size / bond, strongest_link))});
                });
            for (size_t within = 0; within < a->rows.size(i); ++within) {
                const size_t row = a->rows.start(i) + within;
                for (const auto* links : {&graph[row], &found[within]}) {
                    std::ranges::for_each(*links, [&](Link link) { set.add(link); });
                }
                graph[row] = set.take(row);
                found[within].clear();
            }
        });
        if (a->rows.spread() && (a == &h || a->rows != h.rows || !a->rows.held_like(h.rows))) {
            share_links(context.ranks(), a->rows, graph);
        }
    }
    return graph;
}

Graph couple_groups(Context& context, const Graph& graph, const Grouping& groups) {
    Graph coarse(groups.members.size());
    matrix::PerWorker<LinkSet> sets(context);
    const double work = machine::product_ns * to_double(most_links * graph.size());
    context.for_ranges(coarse.size(), work, [&](Range range, size_t worker) {
        LinkSet& set = sets.get(worker, coarse.size());
        for (size_t group = range.begin; group < range.end(); ++group) {
            for (const Index node : groups.members[group]) {
                for (const auto [to, strength] : graph[node]) {
                    set.add({groups.group_of[to], strength});
                }
            }
            coarse[group] = set.take(group);
        }
    });
    return coarse;
}

} // namespace peano::ordering
