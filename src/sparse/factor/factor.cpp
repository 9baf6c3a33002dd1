#include "sparse/factor/factor.hpp"

namespace peano::factor {

Factor::Factor(matrix::Context& context, const Pencil& pencil)
    : context_(&context), pencil_(&pencil), analysis_(pencil.analysis.get()),
      panels_(context.array<double>(2 * pencil.sides * analysis_->panel_elements)),
      pivots_(analysis_->size()), fronts_(analysis_->nodes.size()) {}

double Factor::bytes(const Analysis& analysis, size_t sides) {
    constexpr double fronts_at_once = 4;
    const double side = to_double(analysis.largest_front);
    return to_double(sides * sizeof(Complex)) *
           (to_double(analysis.panel_elements + 2 * analysis.size()) +
            fronts_at_once * side * side);
}

void Factor::choose(Complex of_h, Complex of_s, Complex* inverse) {
    of_h_ = of_h;
    of_s_ = of_s;
    inverse_ = inverse;
}

Sides Factor::panels_of(const Supernode& node) const {
    return {panels_.data() + 2 * pencil_->sides * node.panel, pencil_->sides, node.side(),
            node.width};
}

Sides Factor::front_of(size_t node) const {
    const size_t side = analysis_->nodes[node].side();
    return {fronts_[node].data(), pencil_->sides, side, side};
}

// On the way up only the lower part is used, by whole strips. On the way down the parent fills in
// the lower right, but for its padding.
Sides Factor::new_front(size_t node, bool goes_up) {
    constexpr size_t strip = 16;
    fronts_[node] = context_->array<double>(front_of(node).doubles());
    const Sides front = front_of(node);
    if (front.rows <= 4 * strip) {
        std::fill_n(front.data, front.doubles(), 0.0);
        return front;
    }
    const size_t top = analysis_->nodes[node].top();
    for (size_t line = 0; line < 2 * front.count * front.cols; ++line) {
        const size_t col = line / 2 % front.cols;
        double* const column = front.data + line * front.rows;
        if (!goes_up && col >= top) {
            std::fill_n(column, top, 0.0);
            std::fill_n(column + front.rows - kernel::planar_rows, kernel::planar_rows, 0.0);
        } else {
            std::fill(column + (goes_up ? col - std::min(col, strip) : 0), column + front.rows,
                      0.0);
        }
    }
    return front;
}

// The front is the supernode's columns of the matrix, plus what its children have left.
void Factor::go_up(size_t index) {
    const Analysis& a = *analysis_;
    const Supernode& node = a.nodes[index];
    const Sides front = new_front(index, true);
    for (size_t col = 0; col < node.width; ++col) {
        for (size_t at = a.column_starts[node.first + col];
             at < a.column_starts[node.first + col + 1]; ++at) {
            const Complex h = pencil_->h[at];
            const Complex s = pencil_->s[at];
            const size_t row = a.elements[at].row_in_front;
            if (front.count == 1) {
                front[0].set(row, col, of_h_ * h.real() + of_s_ * s.real());
            } else {
                front[0].set(row, col, of_h_ * h + of_s_ * s);
                front[1].set(row, col, of_h_ * conj(h) + of_s_ * conj(s));
            }
        }
    }
    for (Index child = node.first_child; child != no_node; child = a.nodes[child].next_sibling) {
        const std::span<const Index> places = a.rows_in_parent(a.nodes[child]);
        const size_t top = a.nodes[child].top();
        for (size_t side = 0; side < front.count; ++side) {
            const Planar left = front_of(child)[side].from(top, top);
            for (size_t col = 0; col < places.size(); ++col) {
                const double* const from = left.from(0, col).data;
                double* const to = front[side].from(0, places[col]).data;
                for (size_t row = col; row < places.size(); ++row) {
                    to[places[row]] += from[row];
                    to[places[row] + front.rows] += from[row + left.plane];
                }
            }
        }
        fronts_[child] = {};
    }
    eliminate(node, front, panels_of(node), &pivots_[node.first]);
    if (node.parent == no_node) {
        fronts_[index] = {};
    }
}

// The parent has left the inverse in the rows below, and each child gets the same.
void Factor::go_down(size_t index) {
    const Analysis& a = *analysis_;
    const Supernode& node = a.nodes[index];
    const Sides front = node.parent == no_node ? new_front(index, false) : front_of(index);
    invert(node, front, panels_of(node), &pivots_[node.first]);
    for (size_t side = 0; side < front.count; ++side) {
        for (size_t col = 0; col < node.width; ++col) {
            for (size_t at = a.column_starts[node.first + col];
                 at < a.column_starts[node.first + col + 1]; ++at) {
                inverse_[side * a.elements.size() + at] =
                    front[side].get(a.elements[at].row_in_front, col);
            }
        }
    }
    for (Index child = node.first_child; child != no_node; child = a.nodes[child].next_sibling) {
        const std::span<const Index> places = a.rows_in_parent(a.nodes[child]);
        const size_t top = a.nodes[child].top();
        const Sides given = new_front(child, false);
        for (size_t side = 0; side < front.count; ++side) {
            for (size_t col = 0; col < places.size(); ++col) {
                const double* const from = front[side].from(0, places[col]).data;
                double* const to = given[side].from(top, top + col).data;
                for (size_t row = 0; row < places.size(); ++row) {
                    to[row] = from[places[row]];
                    to[row + given.rows] = from[places[row] + front.rows];
                }
            }
        }
    }
    fronts_[index] = {};
}

void Factor::make(std::span<Factor> factors) {
    struct Work {
        Factor* factor;
        Range nodes;
        bool goes_up;
    };
    const Analysis& a = *factors[0].analysis_;
    runtime::TaskGraph graph;
    std::vector<Work> works;
    for (Factor& factor : factors) {
        std::vector<runtime::TaskId> latest(a.tasks.size()); // for each task of the tree
        const auto add = [&](size_t task, bool goes_up) {
            std::vector<runtime::TaskId> earlier(goes_up ? 0 : 1, latest[task]);
            for (const size_t other : goes_up ? a.tasks[task].children : a.tasks[task].parents) {
                earlier.push_back(latest[other]);
            }
            latest[task] = graph.add_after(earlier);
            works.push_back({&factor, a.tasks[task].nodes, goes_up});
        };
        for (size_t task = 0; task < a.tasks.size(); ++task) {
            add(task, true);
        }
        for (size_t task = a.tasks.size(); factor.inverse_ != nullptr && task-- > 0;) {
            add(task, false);
        }
    }
    const auto nodes_of = [&](size_t task) { return curve::Box{works[task].nodes, {}, {}}; };
    factors[0].context_->run(graph, a.ns, nodes_of, [&](runtime::TaskId task, size_t /*worker*/) {
        const kernel::FlushToZero flushing;
        const auto [factor, nodes, goes_up] = works[task];
        for (size_t step = 0; step < nodes.size; ++step) {
            goes_up ? factor->go_up(nodes.begin + step) : factor->go_down(nodes.end() - 1 - step);
        }
    });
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
