#include "api/geometry.hpp"

#include "api/collective.hpp"
#include "core/base/text.hpp"

#include <cmath>

namespace peano::api {
namespace {

bool is_finite(const Geometry::Point& point) {
    return std::ranges::all_of(point, [](double x) { return std::isfinite(x); });
}

} // namespace

ordering::Stops checked_stops(const Runtime& runtime, const Matrix& h, const Geometry& geometry) {
    matrix::Context& context = context_of(runtime);
    const auto& [positions, cell] = geometry;
    const size_t rank = context.ranks().rank();
    const std::vector<matrix::Index> rows = own_rows(h, rank);
    if (positions.size() != rows.size() && positions.size() != h.rows()) {
        throw InputError(fmt::format(
            "{} for the {} of H{}; give one for each row, not for each atom",
            count_of(positions.size(), "position"), count_of(h.rows(), "row"),
            context.ranks().several() ? fmt::format(", of which rank {} has {}", rank, rows.size())
                                      : ""));
    }
    std::vector<Geometry::Point> points(rows.size());
    for (size_t at = 0; at < rows.size(); ++at) {
        points[at] = positions[positions.size() == rows.size() ? at : rows[at]];
        if (!is_finite(points[at])) {
            throw InputError(fmt::format("the position of row {}, counting from 1, is not finite",
                                         rows[at] + 1));
        }
    }
    if (!std::ranges::all_of(cell, is_finite)) {
        throw InputError("the vectors of the cell must be finite");
    }
    context.ranks().require_same(cell, "the cell");
    return ordering::stops_of(context, rows, std::move(points), cell);
}

} // namespace peano::api
