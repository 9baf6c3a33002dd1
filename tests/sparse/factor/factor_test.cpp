#include "sparse/factor/factor.hpp"

#include "api/access.hpp"
#include "core/graph/partitioner.hpp"
#include "sparse/factor/wide.hpp"
#include "support/dense.hpp"

#include <set>

namespace peano::test {
namespace {

/// A ring with random chords, cut in a few places. Some are dense enough for BLIS to be called.
matrix::Positions random_pattern(matrix::Index n, size_t chords, Random& random) {
    std::set<matrix::Position> pattern;
    const auto link = [&](size_t row, size_t col) {
        pattern.insert({static_cast<matrix::Index>(row), static_cast<matrix::Index>(col)});
        pattern.insert({static_cast<matrix::Index>(col), static_cast<matrix::Index>(row)});
    };
    for (size_t row = 0; row < n; ++row) {
        link(row, row);
        link(row, random.chance(0.9) ? (row + 1) % n : row);
    }
    while (chords-- > 0) {
        link(random.between(0, n - 1), random.between(0, n - 1));
    }
    return {pattern.begin(), pattern.end()};
}

factor::Pencil random_pencil(matrix::Index n, size_t chords, size_t sides, Random& random) {
    factor::Pencil pencil{
        std::make_shared<const factor::Analysis>(one_by_one, n, random_pattern(n, chords, random)),
        {},
        {},
        sides};
    for (const factor::Element& element : pencil.analysis->elements) {
        const auto [row, col] = pencil.analysis->pattern[element.position];
        const double imaginary = sides == 2 && row != col ? 1 : 0;
        pencil.h.emplace_back(random.number(), imaginary * random.number());
        pencil.s.push_back(row == col ? 1 : Complex(random.number(), imaginary) * (0.2 / n));
    }
    return pencil;
}

/// Calls `visit(row, col, element)` for those of the analysis, in its numbering.
template <class Visit>
void for_each_element(const factor::Analysis& a, Visit visit) {
    for (size_t col = 0; col < a.size(); ++col) {
        for (size_t at = a.column_starts[col]; at < a.column_starts[col + 1]; ++at) {
            visit(size_t{a.elements[at].row}, col, at);
        }
    }
}

void check_inverse(const factor::Pencil& pencil) {
    const factor::Analysis& a = *pencil.analysis;
    const size_t n = a.size();
    const Complex z(0.1, 0.3);
    std::vector<Complex> selected(pencil.sides * a.elements.size());
    std::vector<factor::Factor> factors;
    factors.emplace_back(api::context_of(shared_runtime()), pencil, 1, -z, selected.data());
    factor::Factor::make(factors);

    // Row k of X becomes column k of the inverse, for the first few.
    const size_t count = std::min<size_t>(n, 40);
    const size_t padded = round_up(count, kernel::planar_rows);
    std::vector<double> room(2 * padded * n);
    const kernel::Planar x{room.data(), padded, 2 * padded};
    const auto chosen = [&](size_t k) { return k * n / count; };
    for (size_t k = 0; k < count; ++k) {
        x.set(k, chosen(k), 1);
    }
    factors[0].solve(count, x);
    double worst = 0;
    for (size_t k = 0; k < count; ++k) {
        std::vector<Complex> residual(n);
        residual[chosen(k)] = -1;
        for_each_element(a, [&](size_t row, size_t col, size_t at) {
            residual[row] += (pencil.h[at] - z * pencil.s[at]) * x.get(k, col);
            if (row != col) {
                residual[col] += (conj(pencil.h[at]) - z * conj(pencil.s[at])) * x.get(k, row);
            }
            const Complex mirror = selected[(pencil.sides - 1) * a.elements.size() + at];
            worst += col == chosen(k) ? std::norm(selected[at] - x.get(k, row)) : 0;
            worst += row == chosen(k) ? std::norm(mirror - x.get(k, col)) : 0;
        });
        for (const Complex element : residual) {
            worst += std::norm(element);
        }
    }
    CHECK(std::sqrt(worst) < 1e-13 * to_double(n + 10));
}

TEST_CASE("a factor solves its system, and the selected inverse is part of the solutions") {
    Random random(1);
    for (size_t trial = 0; trial < 60; ++trial) {
        CAPTURE(trial);
        const auto n = static_cast<matrix::Index>(random.between(1, 3 + 4 * trial));
        check_inverse(random_pencil(n, random.between(0, n * (trial % 4)), 1 + trial % 2, random));
    }
    for (const size_t sides : {1U, 2U}) {
        check_inverse(random_pencil(900, 8000, sides, random));
    }
}

TEST_CASE("the wide inverse is the plain one, and keeps its digits beside a tiny pivot") {
    matrix::Context& context = api::context_of(shared_runtime());
    Random random(2);
    for (size_t trial = 0; trial < 24; ++trial) {
        CAPTURE(trial);
        const auto n = static_cast<matrix::Index>(random.between(1, 3 + 12 * trial));
        const factor::Pencil pencil =
            random_pencil(n, random.between(0, n * (trial % 3)), 1 + trial % 2, random);
        const Complex z(0.1, 0.3);
        std::vector<Complex> plain(pencil.sides * pencil.h.size());
        std::vector<Complex> wide(plain.size());
        factor::Factor factor(context, pencil, -1, z, plain.data());
        factor::Factor::make({&factor, 1});
        const std::vector<Complex> pivots = invert_widely(context, pencil, z, 3, wide);
        double distance = std::abs(pivots.back() / factor.pivots().back() - 3.0);
        for (size_t at = 0; at < plain.size(); ++at) {
            distance += std::abs(wide[at] - plain[at]);
        }
        CHECK(distance < 1e-14 * to_double(plain.size()));
    }

    // For a dimer, G = [z 1; 1 z] / (z^2 - 1).
    const factor::Pencil dimer{
        std::make_shared<const factor::Analysis>(one_by_one, 2,
                                                 matrix::Positions{{0, 0}, {0, 1}, {1, 0}, {1, 1}}),
        {0, 1, 0},
        {1, 0, 1}};
    const Complex z(0, 1e-7);
    std::array<Complex, 3> g;
    invert_widely(context, dimer, z, 1, g);
    CHECK(std::abs(g[0] * (z * z - 1.0) / z - 1.0) < 1e-14);
    CHECK(std::abs(g[1] * (z * z - 1.0) - 1.0) < 1e-14);
}

TEST_CASE("either dissection lists each node once, and ends with a short cut of a lattice") {
    constexpr graph::Node side = 40;
    graph::Graph lattice;
    for (graph::Node node = 0; node < side * side; ++node) {
        for (const graph::Node other : {node - side, node - 1, node + 1, node + side}) {
            if (other < side * side &&
                (other / side == node / side || other % side == node % side)) {
                lattice.neighbours.push_back(other);
            }
        }
        lattice.starts.push_back(lattice.neighbours.size());
    }
    const std::vector<graph::Node> order = graph::nested_dissection(one_by_one, lattice);
    CHECK(std::set(order.begin(), order.end()).size() == lattice.size());
    // Without the last few, no piece has more than two thirds of the nodes.
    std::set<graph::Node> left(order.begin(), order.end() - side - side / 4);
    while (!left.empty()) {
        std::vector piece{left.extract(left.begin()).value()};
        for (size_t at = 0; at != piece.size(); ++at) {
            std::ranges::copy_if(lattice.around(piece[at]), std::back_inserter(piece),
                                 [&](graph::Node next) { return left.erase(next) == 1; });
        }
        CHECK(3 * piece.size() < 2 * lattice.size());
    }
}

} // namespace
} // namespace peano::test
