#include "sparse/factor/factor.hpp"

#include "core/base/tuning.hpp"

namespace peano::factor {
namespace {

/// Into which the rows below its columns are cut.
size_t strips_of(const Supernode& node) {
    return std::clamp<size_t>(node.height / tuning::front_strip, 1, tuning::most_front_strips);
}

/// One of so many `pieces` of a range. All start where a vector does.
Range piece_of(Range whole, size_t piece, size_t pieces) {
    const auto start = [&](size_t at) {
        return std::min(whole.size, round_up(whole.size * at / pieces, kernel::planar_rows));
    };
    return pieces == 1 ? whole : Range{whole.begin + start(piece), start(piece + 1) - start(piece)};
}

/// Adds the lower part of what a child has `left`, as far as its `places` fall in these `cols`.
void add_lower(Planar left, std::span<const Index> places, Range cols, Planar front) {
    for (size_t col = 0; col < places.size() && places[col] < cols.end(); ++col) {
        const double* const from = left.from(0, col).data;
        double* const to = front.from(0, places[col]).data;
        for (size_t row = places[col] >= cols.begin ? col : places.size(); row < places.size();
             ++row) {
            to[places[row]] += from[row];
            to[places[row] + front.plane] += from[row + left.plane];
        }
    }
}

} // namespace

double Factor::bytes(const Analysis& analysis, size_t sides) {
    constexpr double fronts_at_once = 4;
    const double side = to_double(analysis.largest_front);
    return to_double(sides * sizeof(Complex)) *
           (to_double(analysis.panel_elements + 2 * analysis.size()) +
            fronts_at_once * side * side);
}

Sides Factor::panels_of(const Supernode& node) const {
    return {panels_.data() + 2 * pencil_->sides * node.panel, pencil_->sides, node.side(),
            node.width};
}

Sides Factor::front_of(size_t node) const {
    const size_t side = analysis_->nodes[node].side();
    return {fronts_[node].data(), pencil_->sides, side, side};
}

Front Factor::work_on(size_t node) const {
    const Supernode& own = analysis_->nodes[node];
    return {own, front_of(node), panels_of(own), &pivots_[own.first]};
}

void Factor::allocate_front(size_t node) {
    fronts_[node] = context_->array<double>(front_of(node).doubles());
}

// The front is the supernode's columns of the matrix, plus what its children have left. Only its
// lower part is used, by whole tiles.
void Factor::gather(size_t index, Range cols) {
    constexpr size_t tile = 16;
    const Analysis& a = *analysis_;
    const Supernode& node = a.nodes[index];
    const Sides front = front_of(index);
    for (size_t side = 0; side < front.count; ++side) {
        if (front.rows <= 4 * tile) {
            std::fill_n(front[side].from(0, cols.begin).data, 2 * cols.size * front.rows, 0.0);
            continue;
        }
        for (size_t line = 2 * cols.begin; line < 2 * cols.end(); ++line) {
            double* const column = front[side].data + line * front.rows;
            std::fill(column + line / 2 - std::min(line / 2, tile), column + front.rows, 0.0);
        }
    }
    a.for_each_element(node, cols, [&](size_t row, size_t col, size_t at) {
        const Complex h = pencil_->h[at];
        const Complex s = pencil_->s[at];
        if (front.count == 1) {
            front[0].set(row, col, of_h_ * h.real() + of_s_ * s.real());
        } else {
            front[0].set(row, col, of_h_ * h + of_s_ * s);
            front[1].set(row, col, of_h_ * conj(h) + of_s_ * conj(s));
        }
    });
    for (Index child = node.first_child; child != no_node; child = a.nodes[child].next_sibling) {
        const size_t top = a.nodes[child].top();
        for (size_t side = 0; side < front.count; ++side) {
            add_lower(front_of(child)[side].from(top, top), a.rows_in_parent(a.nodes[child]), cols,
                      front[side]);
        }
    }
}

void Factor::free_children(size_t index) {
    const std::vector<Supernode>& nodes = analysis_->nodes;
    for (Index child = nodes[index].first_child; child != no_node;
         child = nodes[child].next_sibling) {
        fronts_[child] = {};
    }
}

template <class Step>
void Factor::go_up(size_t index, Step step) {
    const Supernode& node = analysis_->nodes[index];
    const size_t strips = strips_of(node);
    const Range below{node.top(), node.height};
    const Range padded{node.top(), node.side() - node.top()};
    step(1, [=, this](size_t) { allocate_front(index); });
    const size_t pieces = strips == 1 ? 1 : 2 * strips;
    step(pieces, [=, this](size_t at) { gather(index, piece_of({0, padded.end()}, at, pieces)); });
    step(1, [=, this](size_t) {
        free_children(index);
        work_on(index).eliminate({0, strips == 1 ? padded.end() : padded.begin});
    });
    step(strips == 1 ? 0 : strips,
         [=, this](size_t at) { work_on(index).eliminate(piece_of(padded, at, strips)); });
    step(strips * strips, [=, this](size_t at) {
        if (at % strips >= at / strips) {
            work_on(index).update(piece_of(below, at % strips, strips),
                                  piece_of(below, at / strips, strips));
        }
    });
    step(node.parent == no_node ? 1 : 0, [=, this](size_t) { fronts_[index] = {}; });
}

// The parent fills in the lower right, but for its padding.
void Factor::clear_for_inverse(size_t index, Range cols) {
    const Sides front = front_of(index);
    const size_t top = analysis_->nodes[index].top();
    const size_t end = top + analysis_->nodes[index].height;
    for (size_t side = 0; side < front.count; ++side) {
        if (front.rows <= 64) {
            std::fill_n(front[side].from(0, cols.begin).data, 2 * cols.size * front.rows, 0.0);
            continue;
        }
        for (size_t line = 2 * cols.begin; line < 2 * cols.end(); ++line) {
            double* const column = front[side].data + line * front.rows;
            std::fill_n(column, line / 2 >= top && line / 2 < end ? top : end, 0.0);
            std::fill(column + end, column + front.rows, 0.0);
        }
    }
}

// Each child gets the inverse in the rows below it.
void Factor::hand_down(size_t index, size_t piece, size_t pieces) {
    const Analysis& a = *analysis_;
    const Supernode& node = a.nodes[index];
    const Sides front = front_of(index);
    const Range own = piece_of({0, node.width}, piece, pieces);
    for (size_t side = 0; side < front.count; ++side) {
        a.for_each_element(node, own, [&](size_t row, size_t col, size_t at) {
            inverse_[side * a.elements.size() + at] = front[side].get(row, col);
        });
    }
    for (Index child = node.first_child; child != no_node; child = a.nodes[child].next_sibling) {
        const std::span<const Index> places = a.rows_in_parent(a.nodes[child]);
        const size_t top = a.nodes[child].top();
        const Sides given = front_of(child);
        const Range cols = piece_of({0, given.cols}, piece, pieces);
        clear_for_inverse(child, cols);
        for (size_t side = 0; side < front.count; ++side) {
            for (size_t col = std::max(top, cols.begin);
                 col < std::min(top + places.size(), cols.end()); ++col) {
                const double* const from = front[side].from(0, places[col - top]).data;
                double* const to = given[side].from(top, col).data;
                for (size_t row = 0; row < places.size(); ++row) {
                    to[row] = from[places[row]];
                    to[row + given.rows] = from[places[row] + front.rows];
                }
            }
        }
    }
}

template <class Step>
void Factor::go_down(size_t index, Step step) {
    const std::vector<Supernode>& nodes = analysis_->nodes;
    const Supernode& node = nodes[index];
    const size_t strips = strips_of(node);
    const Range below{node.top(), node.height};
    const Range own{0, node.width};
    step(node.parent == no_node ? 1 : 0, [=, this](size_t) {
        allocate_front(index);
        clear_for_inverse(index, {0, front_of(index).cols});
    });
    step(strips,
         [=, this](size_t at) { work_on(index).invert_below(piece_of(below, at, strips)); });
    const size_t parts = std::min(strips, divide_up(own.size, tuning::planar_depth));
    step(parts, [=, this](size_t at) { work_on(index).invert_beside(piece_of(own, at, parts)); });
    step(1, [=, this, &nodes](size_t) {
        work_on(index).invert_own();
        for (Index child = nodes[index].first_child; child != no_node;
             child = nodes[child].next_sibling) {
            allocate_front(child);
        }
    });
    const size_t pieces = node.side() < tuning::widest_supernode ? 1 : 2 * strips + 2;
    step(pieces, [=, this](size_t at) { hand_down(index, at, pieces); });
    step(1, [=, this](size_t) { fronts_[index] = {}; });
}

/// The tasks of some factors. A stretch of small supernodes is one, and so is each piece of a step
/// on a large one.
class Factor::Graph {
public:
    using Tasks = std::vector<runtime::TaskId>;

    /// Returns the last tasks of the factor.
    Tasks add(Factor& factor, const Tasks& earlier) {
        const Analysis& a = *factor.analysis_;
        const Tasks start = add_step(earlier, {}, 1, [&factor, &a](size_t) {
            factor.panels_ =
                factor.context_->array<double>(2 * factor.pencil_->sides * a.panel_elements);
            factor.pivots_ = factor.context_->array<Complex>(a.size());
            factor.fronts_.resize(a.nodes.size());
        });
        std::vector latest(a.tasks.size(), start); // for each task of the tree
        const auto add_tree_task = [&](size_t task, bool goes_up) {
            for (const size_t other : goes_up ? a.tasks[task].children : a.tasks[task].parents) {
                latest[task].insert(latest[task].end(), latest[other].begin(), latest[other].end());
            }
            add_nodes(factor, a.tasks[task].nodes, goes_up, latest[task]);
        };
        for (size_t task = 0; task < a.tasks.size(); ++task) {
            add_tree_task(task, true);
        }
        for (size_t task = a.tasks.size(); factor.inverse_ != nullptr && task-- > 0;) {
            add_tree_task(task, false);
        }
        Tasks last;
        for (const Tasks& tasks : latest) {
            last.insert(last.end(), tasks.begin(), tasks.end());
        }
        return last;
    }

    Tasks add_step(const Tasks& earlier, Range nodes, size_t count,
                   const std::function<void(size_t)>& work) {
        Tasks tasks;
        for (size_t piece = 0; piece < count; ++piece) {
            tasks.push_back(edges_.add_after(earlier));
            pieces_.push_back({steps_.size(), piece, nodes});
        }
        steps_.push_back(work);
        return count != 0 ? tasks : earlier;
    }

    void run(matrix::Context& context, double work) const {
        const auto nodes_of = [&](size_t task) { return curve::Box{pieces_[task].nodes, {}, {}}; };
        context.run(edges_, work, nodes_of, [&](runtime::TaskId task, size_t /*worker*/) {
            const kernel::FlushToZero flushing;
            steps_[pieces_[task].step](pieces_[task].number);
        });
    }

private:
    struct Piece {
        size_t step, number;
        Range nodes;
    };

    void add_nodes(Factor& factor, Range nodes, bool goes_up, Tasks& latest) {
        if (nodes.size == 1 &&
            factor.analysis_->nodes[nodes.begin].side() >= tuning::widest_supernode) {
            const auto as_tasks = [&](size_t count, const std::function<void(size_t)>& work) {
                latest = add_step(latest, nodes, count, work);
            };
            goes_up ? factor.go_up(nodes.begin, as_tasks) : factor.go_down(nodes.begin, as_tasks);
            return;
        }
        latest = add_step(latest, nodes, 1, [&factor, nodes, goes_up](size_t) {
            const auto at_once = [](size_t count, auto work) {
                for (size_t piece = 0; piece < count; ++piece) {
                    work(piece);
                }
            };
            for (size_t at = 0; at < nodes.size; ++at) {
                goes_up ? factor.go_up(nodes.begin + at, at_once)
                        : factor.go_down(nodes.end() - 1 - at, at_once);
            }
        });
    }

    runtime::TaskGraph edges_;
    std::vector<std::function<void(size_t)>> steps_;
    std::vector<Piece> pieces_; // by task
};

void Factor::make(std::span<Factor> factors, size_t at_once,
                  const std::function<void(size_t)>& use) {
    Graph graph;
    std::vector<Graph::Tasks> lanes(at_once);
    for (size_t at = 0; at < factors.size(); ++at) {
        Graph::Tasks& lane = lanes[at % at_once];
        lane = graph.add(factors[at], lane);
        lane = graph.add_step(lane, {}, use ? 1 : 0, [&, at](size_t) {
            use(at);
            factors[at].panels_ = {};
            factors[at].pivots_ = {};
            factors[at].fronts_ = std::vector<memory::Buffer>();
        });
    }
    if (!factors.empty()) {
        graph.run(*factors[0].context_, to_double(factors.size()) * factors[0].analysis_->ns);
    }
}

// As rows, X = X L^-T D^-1 U^-1.
void Factor::solve(size_t rows, Planar x) const {
    const Analysis& a = *analysis_;
    const kernel::FlushToZero flushing;
    std::vector<double> room(a.largest_front * x.across);
    const Planar below{room.data(), x.plane, x.across};
    const auto gather = [&](const Supernode& node) {
        double* to = room.data();
        for (const Index row : a.rows_below(node)) {
            to = std::copy_n(x.from(0, row).data, x.across, to);
        }
    };
    for (const Supernode& node : a.nodes) {
        const Planar l = panels_of(node)[0];
        const Planar own = x.from(0, node.first);
        divide_by_triangle(rows, own, l, {0, node.width}, true);
        gather(node);
        kernel::subtract_product(rows, node.height, node.width, own,
                                 l.from(node.top(), 0).transposed(), below);
        for (size_t at = 0; at < node.height; ++at) {
            std::copy_n(below.from(0, at).data, x.across, x.from(0, a.rows[node.below + at]).data);
        }
    }
    for (size_t col = 0; col < a.size(); ++col) {
        const Complex factor = reciprocal(pivots_[col]);
        for (size_t row = 0; row < rows; ++row) {
            x.set(row, col, times(x.get(row, col), factor));
        }
    }
    for (size_t at = a.nodes.size(); at-- > 0;) {
        const auto& node = a.nodes[at];
        const Planar u = panels_of(node).other(0);
        const Planar own = x.from(0, node.first);
        gather(node);
        kernel::subtract_product(rows, node.width, node.height, below, u.from(node.top(), 0), own);
        divide_by_triangle(rows, own, u, {0, node.width});
    }
}

} // namespace peano::factor
