#include "sparse/factor/analysis.hpp"

#include "core/base/lists.hpp"
#include "core/base/progress.hpp"
#include "core/base/tuning.hpp"
#include "core/graph/partitioner.hpp"

#include <numeric>

namespace peano::factor {
namespace {

using Indices = std::vector<Index>;

graph::Graph graph_of(size_t n, const matrix::Positions& pattern) {
    graph::Graph links{std::vector<size_t>(n + 1), {}};
    links.neighbours.reserve(pattern.size() - n);
    for (const auto [row, col] : pattern) {
        if (row != col) {
            links.neighbours.push_back(col);
        }
        links.starts[row + 1] = links.neighbours.size();
    }
    return links;
}

Indices places_of(const Indices& order) {
    Indices places(order.size());
    for (Index place = 0; place < order.size(); ++place) {
        places[order[place]] = place;
    }
    return places;
}

/// The parent of each column, and the columns in the subtree that it heads.
struct EliminationTree {
    Indices parents, sizes;

    // Liu, SIMAX 11, 134 (1990).
    EliminationTree(const graph::Graph& links, const Indices& order)
        : parents(order.size(), no_node), sizes(order.size(), 1) {
        const Indices places = places_of(order);
        Indices ancestors = parents;
        for (Index col = 0; col < order.size(); ++col) {
            for (const Index old : links.around(order[col])) {
                for (Index at = places[old]; at < col; at = std::exchange(ancestors[at], col)) {
                    if (ancestors[at] == no_node) {
                        parents[at] = col;
                        sizes[col] += sizes[at];
                    }
                }
            }
        }
    }

    /// The same elimination, with each subtree in one stretch. The largest child comes last, where
    /// it can join its parent.
    [[nodiscard]] Indices postorder(const Indices& order) const {
        Indices by_size(order.size());
        std::iota(by_size.begin(), by_size.end(), 0);
        std::ranges::stable_sort(by_size, std::greater(), [&](Index col) { return sizes[col]; });
        Indices result(order.size());
        Indices ends(order.size()); // of the room that is left for a column's children
        auto end_of_roots = static_cast<Index>(order.size());
        for (const Index col : by_size) {
            Index& end = parents[col] == no_node ? end_of_roots : ends[parents[col]];
            ends[col] = end - 1;
            result[end - 1] = order[col];
            end -= sizes[col];
        }
        return result;
    }
};

void list_elements(Analysis& a) {
    const Indices places = places_of(a.order);
    a.column_starts.assign(a.size() + 1, 0);
    for (const auto [row, col] : a.pattern) {
        a.column_starts[places[col] + 1] += places[row] >= places[col] ? 1U : 0U;
    }
    std::partial_sum(a.column_starts.begin(), a.column_starts.end(), a.column_starts.begin());
    a.elements.resize(a.column_starts.back());
    std::vector<size_t> last = a.column_starts;
    for (size_t position = 0; position < a.pattern.size(); ++position) {
        const Index row = places[a.pattern[position].row];
        const Index col = places[a.pattern[position].col];
        if (row >= col) {
            a.elements[row == col ? a.column_starts[col] : ++last[col]] = {row, 0, position};
        }
    }
}

/// Makes the supernodes from left to right. The rows below a column are its own and those below its
/// children, and the last child has most of them already.
class SupernodeFinder {
public:
    SupernodeFinder(Analysis& analysis, const EliminationTree& tree)
        : a_(&analysis), tree_(&tree), seen_(analysis.size(), no_node),
          waiting_(analysis.size(), no_node) {}

    /// The columns from `first` to `last` stay together.
    void add(Index first, Index last) {
        const bool follows = open_.width != 0 && tree_->parents[first - 1] == first;
        if (!follows) {
            close();
            rows_.clear();
            chain_ = first;
        }
        const size_t known = rows_.size();
        for (size_t at = a_->column_starts[first]; at < a_->column_starts[last + 1]; ++at) {
            note(a_->elements[at].row, last);
        }
        for (Index child = waiting_[last]; child != no_node;
             child = a_->nodes[child].next_sibling) {
            for (const Index row : a_->rows_below(a_->nodes[child])) {
                note(row, last);
            }
        }
        const size_t fresh = rows_.size() - known;
        const size_t height = follows ? open_.height - 1 + fresh : fresh;
        const size_t zeros = zeros_ + fresh * open_.width;
        const bool pads_little =
            fresh == 0 || open_.width < kernel::planar_rows ||
            to_double(zeros) <=
                tuning::relaxed_zeros * to_double(open_.width * (open_.width / 2 + height));
        if (pads_little && open_.width < tuning::widest_supernode) {
            zeros_ = zeros;
        } else {
            close(fresh);
        }
        open_.first = open_.width == 0 ? first : open_.first;
        open_.width += last + 1 - first;
        open_.height = static_cast<Index>(height);
    }

    /// `fresh` is the number of rows at the end of the list that belong to the next supernode.
    void close(size_t fresh = 0) {
        if (open_.width == 0) {
            return;
        }
        const Index end = open_.first + open_.width;
        open_.below = a_->rows.size();
        std::copy_if(rows_.begin(), rows_.end() - static_cast<std::ptrdiff_t>(fresh),
                     std::back_inserter(a_->rows), [&](Index row) { return row >= end; });
        std::sort(a_->rows.end() - open_.height, a_->rows.end());
        std::erase_if(rows_, [&](Index row) { return row < end; });
        if (const Index parent = tree_->parents[end - 1]; parent != no_node) {
            open_.next_sibling =
                std::exchange(waiting_[parent], static_cast<Index>(a_->nodes.size()));
        }
        a_->nodes.push_back(std::exchange(open_, {}));
        zeros_ = 0;
    }

private:
    void note(Index row, Index last) {
        if (row > last && std::exchange(seen_[row], chain_) != chain_) {
            rows_.push_back(row);
        }
    }

    Analysis* a_;
    const EliminationTree* tree_;
    Indices seen_;    // by row: the last chain of columns that had it
    Indices waiting_; // by column: the latest supernode whose parent it is
    Indices rows_;    // of this chain, in any order
    Index chain_ = 0;
    Supernode open_;
    size_t zeros_ = 0;
};

void find_supernodes(Analysis& a, const EliminationTree& tree) {
    SupernodeFinder finder(a, tree);
    for (Index first = 0; first < a.size();) {
        Index last = first;
        while (tree.sizes[first] == 1 && tree.parents[last] != no_node &&
               tree.sizes[tree.parents[last]] <= tuning::relaxed_subtree) {
            last = tree.parents[last];
        }
        finder.add(first, last);
        first = last + 1;
    }
    finder.close();
}

/// Links the tree, and finds where each row lies in the front that it is added to.
void link_fronts(Analysis& a) {
    Indices owners(a.size());
    for (Index at = 0; at < a.nodes.size(); ++at) {
        std::fill_n(&owners[a.nodes[at].first], a.nodes[at].width, at);
    }
    a.places_in_parent.resize(a.rows.size());
    Indices places(a.size());
    for (Index at = 0; at < a.nodes.size(); ++at) {
        Supernode& node = a.nodes[at];
        std::iota(&places[node.first], &places[node.first] + node.width, 0);
        auto place = static_cast<Index>(node.top());
        for (const Index row : a.rows_below(node)) {
            places[row] = place++;
        }
        for (size_t element = a.column_starts[node.first];
             element < a.column_starts[node.first + node.width]; ++element) {
            a.elements[element].row_in_front = places[a.elements[element].row];
        }
        for (Index child = node.first_child; child != no_node;
             child = a.nodes[child].next_sibling) {
            std::ranges::transform(a.rows_below(a.nodes[child]),
                                   &a.places_in_parent[a.nodes[child].below],
                                   [&](Index row) { return places[row]; });
        }
        node.parent = node.height == 0 ? no_node : owners[a.rows[node.below]];
        node.next_sibling =
            node.height == 0 ? no_node : std::exchange(a.nodes[node.parent].first_child, at);
    }
}

/// Returns the nanoseconds for each supernode.
std::vector<double> add_up_costs(Analysis& a) {
    std::vector<double> costs;
    for (Supernode& node : a.nodes) {
        const double width = node.width;
        const double height = node.height;
        const double flops = 4 * width * (width * width / 3 + height * (width + height));
        costs.push_back(machine::factor_flop_ns * flops + machine::factor_column_ns * width +
                        machine::front_element_ns * to_double(node.side() * node.side()));
        node.panel = a.panel_elements;
        a.panel_elements += node.side() * node.width;
        a.largest_front = std::max(a.largest_front, node.side());
        a.flops += flops;
        a.ns += costs.back();
    }
    return costs;
}

/// Cheap subtrees are gathered into tasks, and each supernode above them is a task of its own.
void cut_into_tasks(Analysis& a, const std::vector<double>& costs) {
    const double limit = std::max(a.ns / tuning::tree_tasks, tuning::task_ns);
    std::vector<double> subtrees = costs;
    for (size_t at = 0; at < a.nodes.size(); ++at) {
        if (a.nodes[at].parent != no_node) {
            subtrees[a.nodes[at].parent] += subtrees[at];
        }
    }
    const auto is_cheap = [&](size_t node) { return node != no_node && subtrees[node] <= limit; };
    std::vector<size_t> task_of(a.nodes.size());
    double gathered = 0;
    for (size_t at = 0; at < a.nodes.size(); ++at) {
        if (at == 0 || !is_cheap(at) || !is_cheap(at - 1) ||
            (gathered > limit / 2 && !is_cheap(a.nodes[at - 1].parent))) {
            a.tasks.push_back({{at, 0}, {}, {}});
            gathered = 0;
        }
        gathered += costs[at];
        task_of[at] = a.tasks.size() - 1;
        ++a.tasks.back().nodes.size;
    }
    for (size_t at = 0; at < a.nodes.size(); ++at) {
        if (const Index parent = a.nodes[at].parent;
            parent != no_node && task_of[parent] != task_of[at]) {
            add_once(a.tasks[task_of[at]].parents, task_of[parent]);
            add_once(a.tasks[task_of[parent]].children, task_of[at]);
        }
    }
}

} // namespace

Analysis::Analysis(const Parallel& parallel, size_t n, matrix::Positions given)
    : pattern(std::move(given)) {
    {
        const graph::Graph links = graph_of(n, pattern);
        order = graph::nested_dissection(parallel, links);
        progress::tick();
        order = EliminationTree(links, order).postorder(order);
        list_elements(*this);
        find_supernodes(*this, EliminationTree(links, order));
    }
    link_fronts(*this);
    cut_into_tasks(*this, add_up_costs(*this));
}

} // namespace peano::factor
