// Drawn by the code that orders and stores the blocks of a real run.
#include "core/curve/random_order.hpp"
#include "core/plot/svg.hpp"
#include "study/measure/workspace.hpp"
#include "study/report/sections.hpp"

#include <cmath>
#include <utility>

namespace peano::report {
namespace {

curve::Course small_course(Locality locality, size_t blocks) {
    return curve::Course({blocks, blocks, blocks},
                         experiment::recipe_for({locality, 1, blocks, {}, blocks / 2}));
}

void draw_curve(Svg& svg, Spot corner, double side, size_t blocks,
                Locality locality = Locality::peano) {
    const double cell = side / to_double(blocks);
    svg.grid(corner, side, blocks);
    std::vector<Spot> path;
    const curve::Course course = small_course(locality, blocks);
    course.for_each_stored(whole_box(course.extents()), [&](size_t row, size_t col) {
        path.push_back(
            {corner.x + cell * (to_double(col) + 0.5), corner.y + cell * (to_double(row) + 0.5)});
    });
    const auto style = static_cast<size_t>(locality);
    svg.curve(path, style);
    svg.marker(path.front(), style);
    for (size_t index = 0; blocks == 3 && index < path.size(); ++index) {
        svg.text({path[index].x - 8, path[index].y - 8}, std::to_string(index), Svg::end);
    }
    svg.text({corner.x + side / 2, corner.y + side + 20},
             fmt::format("{0} \u00d7 {0} blocks", blocks), Svg::middle);
}

/// Where in memory the block of A lies, for the first products of a small multiplication.
std::vector<size_t> places_of_a(Locality locality, size_t blocks, size_t products) {
    const curve::Extents extents{blocks, blocks, blocks};
    const curve::Permutation scattered(blocks * blocks, 1);
    std::vector<size_t> places;
    if (locality == Locality::none) {
        const auto indices = curve::storage_indices(blocks, blocks);
        curve::RandomOrder(extents, 1)
            .for_each_product({0, products}, [&](size_t i, size_t k, size_t) {
                places.push_back(scattered(indices[i + blocks * k]));
            });
        return places;
    }
    curve::for_each_product(curve::whole_box(extents), [&](size_t a, size_t, size_t) {
        places.push_back(locality == Locality::perfect ? 0
                         : locality == Locality::peano ? a
                                                       : scattered(a));
    });
    places.resize(products);
    return places;
}

/// The place in memory of the blocks of one operand, through a quarter of the multiplication.
void draw_steps(Svg& svg, Spot origin, Spot size, const curve::Course& course, size_t operand,
                size_t style) {
    svg.axis_line(origin, {origin.x + size.x, origin.y});
    svg.axis_line(origin, {origin.x, origin.y - size.y});
    const curve::Extents extents = course.extents();
    const size_t shown = extents.products() / 4;
    size_t step = 0;
    course.for_each_product(whole_box(extents), [&](size_t a, size_t b, size_t c) {
        const double place =
            to_double(std::array{a, b, c}[operand]) / to_double(extents.i * extents.j);
        if (step < shown) {
            svg.dot({origin.x + 2 + (size.x - 2) * to_double(step++) / to_double(shown),
                     origin.y - 2 - (size.y - 2) * place},
                    style);
        }
    });
}

/// Darker where more of the blocks exist.
void draw_shades(Svg& svg, const experiment::Sketch& sketch, Spot corner, double pixel) {
    const std::string digits = join(sketch.shades, "");
    for (char shade = '1'; shade <= '9'; ++shade) {
        svg.cells(corner, pixel, sketch.shades.size(),
                  mapped(digits, [&](char digit) { return digit == shade; }), 0,
                  0.08 + 0.035 * (shade - '0'));
    }
}

/// Faint where it passes over cells that have no blocks, since those take no memory.
void draw_storage(Svg& svg, const experiment::Sketch& sketch, Spot corner, double pixel) {
    constexpr auto style = static_cast<size_t>(Locality::peano);
    const size_t side = sketch.shades.size();
    const auto middle = [&](size_t first) {
        return pixel *
               (to_double(first) + to_double(std::min(sketch.cell_pixels, side - first)) / 2);
    };
    std::vector<std::vector<Spot>> pieces;
    Spot last;
    for (const size_t cell : sketch.curve) {
        const Spot spot{corner.x + middle(cell % side), corner.y + middle(cell / side)};
        const double step = std::abs(spot.x - last.x) + std::abs(spot.y - last.y);
        if (pieces.empty() || step > 1.01 * pixel * to_double(sketch.cell_pixels)) {
            if (!pieces.empty()) {
                svg.faint_curve(std::array{last, spot}, style);
            }
            pieces.emplace_back();
        }
        pieces.back().push_back(last = spot);
    }
    for (const std::vector<Spot>& piece : pieces) {
        piece.size() == 1 ? svg.dot(piece.front(), style) : svg.curve(piece, style);
    }
    if (!pieces.empty()) {
        svg.marker(pieces.front().front(), style);
    }
}

} // namespace

void add_patterns(Page& page, std::span<const experiment::Sketch> sketches) {
    constexpr double side = 432;
    constexpr Spot corner{(Svg::width - side) / 2, 50};
    std::string caption =
        "Grey is where A has blocks, and darker where it has more. The line shows the order in "
        "which they are stored, starting at the small square. It is faint where it skips empty "
        "parts, which take no memory. In a large matrix, each step of the line stands for a group "
        "of blocks.";
    for (const experiment::Sketch& sketch : sketches) {
        Svg svg("The pattern, and the Peano curve through it",
                fmt::format("b = {}, {} fill; {}", sketch.block_size, percent(sketch.fill),
                            sketch.matrix));
        const double pixel = side / to_double(sketch.shades.size());
        svg.grid(corner, side);
        draw_shades(svg, sketch, corner, pixel);
        draw_storage(svg, sketch, corner, pixel);
        page.figure({"pattern", svg.finish(corner.y + side + 8), std::exchange(caption, "")});
    }
}

Figure curve_figure() {
    Svg svg("The Peano curve through a matrix");
    draw_curve(svg, {14, 40}, 216, 3);
    draw_curve(svg, {250, 40}, 216, 9);
    return {"peano-curve", svg.finish(288),
            "Blocks are numbered along the curve. Products can then be ordered so that each one "
            "uses the same blocks of A, B and C as the one before, or their neighbours."};
}

Figure localities_figure() {
    constexpr size_t blocks = 9;
    constexpr size_t products = 81;
    constexpr Spot panel{206, 84};
    constexpr std::array labels{"perfect: always one block", "peano: near in time and space",
                                "temporal: reused, but scattered", "none: random order, scattered"};
    Svg svg("The four localities");
    for (size_t style = 0; style < labels.size(); ++style) {
        const size_t row = style / 2;
        const Spot origin{32 + 228 * to_double(style % 2), 142 + 118 * to_double(row)};
        svg.text({origin.x, origin.y - panel.y - 12}, labels[style]);
        svg.axis_line(origin, {origin.x + panel.x, origin.y});
        svg.axis_line(origin, {origin.x, origin.y - panel.y - 4});
        double step = 0;
        for (const size_t place : places_of_a(static_cast<Locality>(style), blocks, products)) {
            svg.marker({origin.x + 3 + (panel.x - 4) * step++ / products,
                        origin.y - 4 - (panel.y - 4) * to_double(place) / (blocks * blocks)},
                       style, 1.5);
        }
    }
    svg.upright_text({18, 156}, "place in memory of the block of A");
    svg.text({Svg::width / 2, 280}, "products, in the order of execution", Svg::middle);
    return {
        "localities", svg.finish(288),
        "The first 81 products of a multiplication of 9 \u00d7 9 blocks. Peano and temporal have "
        "the same order and differ in storage; temporal and none have the same storage."};
}

Figure orders_figure() {
    constexpr std::array orders{Locality::peano, Locality::rows, Locality::tiled, Locality::morton};
    constexpr Spot panel{102, 62};
    Svg svg("Four orders, and their storage");
    for (size_t column = 0; column < orders.size(); ++column) {
        const Locality order = orders[column];
        const size_t blocks = order == Locality::peano ? 9 : 8;
        const double edge = 28 + 113 * to_double(column);
        svg.text({edge + panel.x / 2, 44}, name(order), Svg::middle);
        draw_curve(svg, {edge, 52}, panel.x, blocks, order);
        for (size_t operand = 0; operand < 3; ++operand) {
            const double bottom = 250 + 72 * to_double(operand);
            draw_steps(svg, {edge, bottom}, panel, small_course(order, blocks), operand,
                       static_cast<size_t>(order));
            if (column == 0) {
                svg.text({10, bottom - 26}, std::array{"A", "B", "C"}[operand]);
            }
        }
    }
    svg.text({Svg::width / 2, 414}, "place in memory, against the products in their order",
             Svg::middle);
    return {"orders", svg.finish(424),
            "Above, the path of the blocks through memory. Below, the blocks of A, B and C that "
            "the first quarter of the products use. Only Peano order never jumps."};
}

} // namespace peano::report
