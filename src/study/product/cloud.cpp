#include "study/product/cloud.hpp"

#include "core/curve/box.hpp"

#include <algorithm>
#include <cmath>

namespace peano::experiment {
namespace {

/// Of `cells` equal parts of a side, the one that has the coordinate.
size_t cell_of(double coordinate, size_t cells) {
    return static_cast<size_t>(coordinate * to_double(cells));
}

/// Between the nearest periodic images.
double squared_distance(const CloudPoint& one, const CloudPoint& other) {
    double sum = 0;
    for (size_t axis = 0; axis < 3; ++axis) {
        const double apart = std::abs(one[axis] - other[axis]);
        const double nearest = std::min(apart, 1 - apart);
        sum += nearest * nearest;
    }
    return sum;
}

/// Finds a point's neighbours in the cells around its own, so that it need not look at all points.
class NeighbourSearch {
public:
    NeighbourSearch(std::vector<CloudPoint> points, size_t neighbours)
        : points_(std::move(points)), neighbours_(std::min(neighbours, points_.size())),
          cells_(static_cast<size_t>(std::cbrt(to_double(points_.size() / neighbours_))) + 1),
          members_(cells_ * cells_ * cells_) {
        for (Index point = 0; point < points_.size(); ++point) {
            members_[cell_near(points_[point], {})].push_back(point);
        }
    }

    void operator()(size_t row, std::vector<Index>& columns) const {
        for (size_t reach = 1;; ++reach) {
            auto found = candidates(points_[row], reach);
            if (found.size() < neighbours_) {
                continue;
            }
            const auto last = found.begin() + static_cast<std::ptrdiff_t>(neighbours_ - 1);
            std::nth_element(found.begin(), last, found.end());
            // Any point outside the cells that were searched is farther away than this.
            const double radius = to_double(reach) / to_double(cells_);
            if (found.size() == points_.size() || last->first <= radius * radius) {
                const std::ptrdiff_t first = std::ssize(columns);
                std::for_each(found.begin(), last + 1,
                              [&](const Candidate& near) { columns.push_back(near.second); });
                std::sort(columns.begin() + first, columns.end());
                return;
            }
        }
    }

private:
    using Candidate = std::pair<double, Index>; // the squared distance, and the point

    /// The cell that lies `steps` on from the point's own.
    [[nodiscard]] size_t cell_near(const CloudPoint& point, std::array<size_t, 3> steps) const {
        size_t cell = 0;
        for (size_t axis = 0; axis < 3; ++axis) {
            cell = cell * cells_ + (cell_of(point[axis], cells_) + steps[axis]) % cells_;
        }
        return cell;
    }

    /// The points in the cells that are at most `reach` cells from that of `centre`.
    [[nodiscard]] std::vector<Candidate> candidates(const CloudPoint& centre, size_t reach) const {
        const size_t width = std::min(2 * reach + 1, cells_);
        const size_t back = cells_ - width / 2;
        std::vector<Candidate> found;
        for (size_t at = 0; at < width * width * width; ++at) {
            const std::array steps{back + at % width, back + at / width % width,
                                   back + at / width / width};
            for (const Index point : members_[cell_near(centre, steps)]) {
                found.emplace_back(squared_distance(centre, points_[point]), point);
            }
        }
        return found;
    }

    std::vector<CloudPoint> points_;
    size_t neighbours_;
    size_t cells_; // along a side
    std::vector<std::vector<Index>> members_;
};

} // namespace

std::vector<CloudPoint> cloud_points(size_t count, std::uint64_t seed) {
    constexpr size_t cells = 243; // along a side; few points then share a cell
    std::vector<std::pair<size_t, CloudPoint>> placed(count);
    std::uint64_t drawn = 0;
    for (auto& [position, point] : placed) {
        for (double& coordinate : point) {
            coordinate = to_double(random_bits(seed, drawn++) >> 32) * 0x1p-32;
        }
        position = curve::position_of({cells, cells, cells}, cell_of(point[0], cells),
                                      cell_of(point[1], cells), cell_of(point[2], cells));
    }
    std::sort(placed.begin(), placed.end());
    std::vector<CloudPoint> points(count);
    std::transform(placed.begin(), placed.end(), points.begin(),
                   [](const auto& entry) { return entry.second; });
    return points;
}

SparseInput cloud_input(size_t points, size_t neighbours, size_t block_size, std::uint64_t seed) {
    return {points, block_size, NeighbourSearch(cloud_points(points, seed), neighbours)};
}

} // namespace peano::experiment
