#include "sparse/factor/wide.hpp"

#include "core/base/machine_model.hpp"

namespace peano::factor {
namespace {

/// A sum of two doubles, the second below the rounding of the first (Dekker, Numer. Math. 18, 224,
/// 1971). A sum or product errs by `wide_epsilon` of its operands.
struct Twofold {
    double high, low;
};

Twofold operator-(Twofold a) {
    return {-a.high, -a.low};
}

Twofold operator+(Twofold a, Twofold b) {
    const double sum = a.high + b.high;
    const double of_b = sum - a.high;
    const double rest = ((a.high - (sum - of_b)) + (b.high - of_b)) + (a.low + b.low);
    const double high = sum + rest;
    return {high, rest - (high - sum)};
}

Twofold operator*(Twofold a, Twofold b) {
    const double high = a.high * b.high;
    return {high, std::fma(a.high, b.high, -high) + (a.high * b.low + a.low * b.high)};
}

struct Wide {
    Twofold real, imag;

    [[nodiscard]] Complex rounded() const { return {real.high + real.low, imag.high + imag.low}; }
};

Wide widened(Complex a) {
    return {{a.real(), 0}, {a.imag(), 0}};
}

Wide operator+(const Wide& a, const Wide& b) {
    return {a.real + b.real, a.imag + b.imag};
}

Wide operator-(const Wide& a, const Wide& b) {
    return {a.real + -b.real, a.imag + -b.imag};
}

Wide operator*(const Wide& a, const Wide& b) {
    return {a.real * b.real + -(a.imag * b.imag), a.real * b.imag + a.imag * b.real};
}

// One step of Newton's method doubles the digits.
Wide wide_reciprocal(const Wide& a) {
    const Wide guess = widened(reciprocal(a.rounded()));
    return guess + guess * (widened(1) - a * guess);
}

/// A whole front, by columns and without padding.
struct WideFront {
    size_t width = 0, side = 0;
    memory::Array<Wide> values;

    Wide& operator()(size_t row, size_t col) const { return values[col * side + row]; }

    /// Calls `visit(element)` in the supernode's own rows and columns.
    template <class Visit>
    void for_each_own(Visit visit) const {
        for (size_t col = 0; col < side; ++col) {
            for (size_t row = 0; row < (col < width ? side : width); ++row) {
                visit((*this)(row, col));
            }
        }
    }

    /// Leaves L, U and the reciprocals of the pivots there, and the Schur complement in the rest.
    [[gnu::flatten]] void eliminate(Complex* pivots) const {
        const WideFront& f = *this;
        for (size_t k = 0; k < width; ++k) {
            pivots[k] = f(k, k).rounded();
            f(k, k) = wide_reciprocal(f(k, k));
            for (size_t col = k + 1; col < side; ++col) {
                const Wide u = f(k, col) = f(k, col) * f(k, k);
                for (size_t row = k + 1; row < side; ++row) {
                    f(row, col) = f(row, col) - f(row, k) * u;
                }
            }
            for (size_t row = k + 1; row < side; ++row) {
                f(row, k) = f(row, k) * f(k, k);
            }
        }
    }

    /// Takahashi's recurrence. The rest already holds the inverse.
    [[gnu::flatten]] void invert() const {
        const WideFront& f = *this;
        std::vector<Wide> l(side);
        std::vector<Wide> u(side);
        for (size_t k = width; k-- > 0;) {
            for (size_t at = k + 1; at < side; ++at) {
                l[at] = std::exchange(f(at, k), {});
                u[at] = f(k, at);
            }
            for (size_t col = k + 1; col < side; ++col) {
                Wide beside{};
                for (size_t row = k + 1; row < side; ++row) {
                    f(row, k) = f(row, k) - f(row, col) * l[col];
                    beside = beside - u[row] * f(row, col);
                }
                f(k, col) = beside;
                f(k, k) = f(k, k) - beside * l[col];
            }
        }
    }
};

size_t unpadded(const Supernode& node, size_t place) {
    return place < node.width ? place : place - node.top() + node.width;
}

class WideInversion {
public:
    WideInversion(matrix::Context& context, const Pencil& pencil, Complex z, double multiple,
                  std::span<Complex> inverse)
        : context_(&context), pencil_(&pencil), a_(pencil.analysis.get()), z_(widened(z)),
          multiple_(widened(multiple)), inverse_(inverse), pivots_(a_->size()),
          fronts_(a_->nodes.size()), factors_(a_->nodes.size()) {}

    std::vector<Complex> run() && {
        const std::vector<TreeTask>& tasks = a_->tasks;
        const size_t last = 2 * tasks.size() - 1; // up the tree, and then down
        runtime::TaskGraph graph;
        for (const TreeTask& task : tasks) {
            graph.add_after(
                std::vector<runtime::TaskId>(task.children.begin(), task.children.end()));
        }
        for (size_t task = tasks.size(); task-- > 0;) {
            std::vector earlier{static_cast<runtime::TaskId>(task)};
            for (const size_t parent : tasks[task].parents) {
                earlier.push_back(static_cast<runtime::TaskId>(last - parent));
            }
            graph.add_after(earlier);
        }
        const auto nodes_of = [&](size_t task) {
            return curve::Box{tasks[std::min(task, last - task)].nodes, {}, {}};
        };
        context_->run(graph, machine::wide_flop_ns * a_->flops, nodes_of,
                      [&](runtime::TaskId task, size_t /*worker*/) {
                          const kernel::FlushToZero flushing;
                          const Range nodes = tasks[std::min<size_t>(task, last - task)].nodes;
                          for (size_t at = 0; at < nodes.size; ++at) {
                              task < tasks.size() ? go_up(nodes.begin + at)
                                                  : go_down(nodes.end() - 1 - at);
                          }
                      });
        return std::move(pivots_);
    }

private:
    const WideFront& new_front(size_t index) {
        const Supernode& node = a_->nodes[index];
        const size_t side = node.width + node.height;
        fronts_[index] = {node.width, side, context_->array<Wide>(side * side)};
        std::fill_n(fronts_[index].values.data(), side * side, Wide{});
        return fronts_[index];
    }

    /// Calls `visit(row, col, place)` for the supernode's elements of the analysis.
    template <class Visit>
    void for_each_element(const Supernode& node, Visit visit) const {
        a_->for_each_element(node, {0, node.width}, [&](size_t row, size_t col, size_t at) {
            visit(unpadded(node, row), col, at);
        });
    }

    /// Calls `visit(the child's, the parent's)` for the elements that their fronts share.
    template <class Visit>
    void for_each_shared(size_t child, Visit visit) const {
        const Supernode& node = a_->nodes[child];
        const Supernode& parent = a_->nodes[node.parent];
        const std::span places = a_->rows_in_parent(node);
        for (size_t col = 0; col < places.size(); ++col) {
            for (size_t row = 0; row < places.size(); ++row) {
                visit(fronts_[child](node.width + row, node.width + col),
                      fronts_[node.parent](unpadded(parent, places[row]),
                                           unpadded(parent, places[col])));
            }
        }
    }

    void go_up(size_t index) {
        const Supernode& node = a_->nodes[index];
        const WideFront& front = new_front(index);
        for_each_element(node, [&](size_t row, size_t col, size_t at) {
            const Complex h = pencil_->h[at];
            const Complex s = pencil_->s[at];
            front(col, row) = multiple_ * (z_ * widened(conj(s)) - widened(conj(h)));
            front(row, col) = multiple_ * (z_ * widened(s) - widened(h));
        });
        for (Index child = node.first_child; child != no_node;
             child = a_->nodes[child].next_sibling) {
            for_each_shared(child, [](const Wide& from, Wide& to) { to = to + from; });
            fronts_[child] = {};
        }
        front.eliminate(&pivots_[node.first]);
        factors_[index].reserve(node.width * (front.side + node.height));
        front.for_each_own([&](const Wide& value) { factors_[index].push_back(value); });
    }

    // The front of a root is still there.
    void go_down(size_t index) {
        const Supernode& node = a_->nodes[index];
        const WideFront& front = fronts_[index];
        const std::vector<Wide> factor = std::move(factors_[index]);
        front.for_each_own([next = factor.begin()](Wide& value) mutable { value = *next++; });
        front.invert();
        const size_t mirrored = inverse_.size() - a_->elements.size();
        for_each_element(node, [&](size_t row, size_t col, size_t at) {
            inverse_[mirrored + at] = (multiple_ * front(col, row)).rounded();
            inverse_[at] = (multiple_ * front(row, col)).rounded();
        });
        for (Index child = node.first_child; child != no_node;
             child = a_->nodes[child].next_sibling) {
            new_front(child);
            for_each_shared(child, [](Wide& to, const Wide& from) { to = from; });
        }
        fronts_[index] = {};
    }

    matrix::Context* context_;
    const Pencil* pencil_;
    const Analysis* a_;
    Wide z_, multiple_;
    std::span<Complex> inverse_;
    std::vector<Complex> pivots_;
    std::vector<WideFront> fronts_;
    std::vector<std::vector<Wide>> factors_; // by supernode, its own rows and columns
};

} // namespace

std::vector<Complex> invert_widely(matrix::Context& context, const Pencil& pencil, Complex z,
                                   double multiple, std::span<Complex> inverse) {
    return WideInversion(context, pencil, z, multiple, inverse).run();
}

} // namespace peano::factor
