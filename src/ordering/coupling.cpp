#include "ordering/coupling.hpp"

#include "peano/matrix.hpp"

#include <algorithm>
#include <cmath>
#include <queue>
#include <utility>

namespace peano::ordering {
namespace {

/// With each element as a share of the largest one off the diagonal.
Csr relative_strengths(const SparseMatrix& a) {
    Csr csr;
    a.for_each_element([&](size_t row, size_t col, double value) {
        csr.starts.resize(row + 1, csr.cols.size());
        csr.cols.push_back(col);
        csr.values.push_back(value);
    });
    csr.starts.resize(a.rows.length() + 1, csr.cols.size());
    double largest = 0;
    for (size_t row = 0; row < a.rows.length(); ++row) {
        for (size_t at = csr.starts[row]; at < csr.starts[row + 1]; ++at) {
            csr.values[at] = csr.cols[at] == row ? 0 : std::abs(csr.values[at]);
            largest = std::max(largest, csr.values[at]);
        }
    }
    for (double& value : csr.values) {
        value = value == 0 ? 0 : value / largest;
    }
    return csr;
}

} // namespace

Coupling::Coupling(std::span<const SparseMatrix> matrices, matrix::Partition units, double reach)
    : units_(std::move(units)), reach_(reach) {
    std::vector<Csr> strengths;
    std::ranges::transform(matrices, std::back_inserter(strengths), relative_strengths);
    links_.reserve(strengths.front().values.size());
    const std::vector<Index> owners = units_.owners();
    // In an insulator the density falls about e-fold over a bond, and more over a weaker link.
    const double weakest = std::exp(1 - reach);
    std::vector<double> strongest(units_.blocks());
    for (size_t unit = 0; unit < units_.blocks(); ++unit) {
        for (const Csr& csr : strengths) {
            for (size_t at = csr.starts[units_.start(unit)];
                 at < csr.starts[units_.start(unit + 1)]; ++at) {
                const Index other = owners[csr.cols[at]];
                if (other == unit || csr.values[at] < weakest) {
                    continue;
                }
                if (strongest[other] == 0) {
                    links_.push_back({other, 0});
                }
                strongest[other] = std::max(strongest[other], csr.values[at]);
            }
        }
        for (Link& link : std::span(links_).subspan(starts_.back())) {
            link.length = 1 - std::log(static_cast<float>(std::exchange(strongest[link.to], 0)));
        }
        starts_.push_back(links_.size());
    }
}

size_t Coupling::rows_in(std::span<const Index> units) const {
    size_t rows = 0;
    for (const Index unit : units) {
        rows += units_.size(unit);
    }
    return rows;
}

// Dijkstra's search, cut short.
std::vector<Index> Coupling::ball(std::span<const Index> sources, size_t most) const {
    using Visit = std::pair<float, Index>;
    std::priority_queue<Visit, std::vector<Visit>, std::greater<>> frontier;
    std::vector<float> distances(units_.blocks(), static_cast<float>(reach_));
    for (const Index source : sources) {
        distances[source] = 0;
        frontier.emplace(0, source);
    }
    std::vector<Index> found;
    while (!frontier.empty() && found.size() < most) {
        const auto [distance, unit] = frontier.top();
        frontier.pop();
        if (distance > distances[unit]) {
            continue;
        }
        found.push_back(unit);
        for (const auto [to, length] : links(unit)) {
            if (distance + length < distances[to]) {
                distances[to] = distance + length;
                frontier.emplace(distances[to], to);
            }
        }
    }
    return found;
}

} // namespace peano::ordering
