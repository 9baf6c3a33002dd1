#include "linalg/resolvent.hpp"

#include "core/base/progress.hpp"
#include "core/base/tuning.hpp"
#include "linalg/memory.hpp"
#include "linalg/overlap.hpp"
#include "sparse/factor/wide.hpp"
#include "sparse/matrix/assemble.hpp"

#include <numbers>

namespace peano::linalg {
namespace {

/// Of all ranks, and with the diagonal.
matrix::Positions whole_pattern(const Member& member) {
    matrix::Positions own;
    if (member.wanted != nullptr) {
        own = *member.wanted;
    } else {
        own = stored_positions(member.h->matrix(), {});
        if (member.s != nullptr) {
            own = united(std::move(own), stored_positions(member.s->matrix(), {}));
        }
    }
    if (matrix::Ranks& ranks = member.h->context().ranks(); ranks.several()) {
        own = ranks.joined(std::move(own));
        std::sort(own.begin(), own.end());
        own.erase(std::unique(own.begin(), own.end()), own.end());
    }
    matrix::Positions diagonal(member.size());
    for (matrix::Index row = 0; row < diagonal.size(); ++row) {
        diagonal[row] = {row, row};
    }
    return united(std::move(own), diagonal);
}

} // namespace

Resolvent::Resolvent(std::span<const Member> set, PatternAnalysis& known)
    : set_(set), context_(&set[0].h->context()), offsets_(1) {
    matrix::Positions pattern;
    for (const Member& member : set) {
        const auto offset = static_cast<matrix::Index>(offsets_.back());
        for (const auto [row, col] : whole_pattern(member)) {
            pattern.push_back({offset + row, offset + col});
        }
        offsets_.push_back(offset + member.size());
        if (offsets_.back() > matrix::longest_dimension) {
            throw InputError("the members of the set have too many rows together to be factored");
        }
        pencil_.sides = std::max(pencil_.sides, member.planes());
    }
    if (!known || known->pattern != pattern) {
        progress::begin("analysis");
        known = nullptr;
        known = std::make_shared<const factor::Analysis>(threads_of(*context_), offsets_.back(),
                                                         std::move(pattern));
    }
    pencil_.analysis = known;
}

// No order gives a row less fill than it has elements. The analysis is counted many times over, so
// that it is a small loss where it shows that another method is better.
double Resolvent::least_ns(std::span<const Member> set, double factors) {
    constexpr double times_for_rows = 4;
    constexpr double times_for_elements = 15;
    double ns = 0;
    for (const Member& member : set) {
        const double n = to_double(member.size());
        const double row = to_double(member.h->nonzeros()) / n;
        ns += n * (times_for_rows * machine::analysis_row_ns +
                   times_for_elements * machine::analysis_element_ns * row +
                   factors * to_double(member.planes()) * machine::factor_flop_ns * row * row);
    }
    return ns;
}

// A wide factor has both triangles, whatever the matrix.
double Resolvent::factor_ns(Digits digits) const {
    return digits == Digits::wide ? 2 * machine::wide_flop_ns * analysis().flops + analysis().ns
                                  : to_double(pencil_.sides) * analysis().ns;
}

// Each complex element is read on the way up and on the way down.
double Resolvent::solve_ns() const {
    return 4 * 2 * machine::element_ns * to_double(analysis().panel_elements) +
           machine::factor_column_ns * to_double(analysis().size());
}

std::optional<std::string> Resolvent::obstacle(size_t inverses, Digits digits) const {
    const double copies = 4 + to_double(pencil_.sides) *
                                  (1 + to_double(inverses) / to_double(context_->ranks().size()));
    const double copy = to_double(analysis().elements.size() * sizeof(Complex));
    // A large array starts on a huge page, and the vectors and the result take some more arrays.
    constexpr double other_arrays = 8;
    const double padding = std::min(4 * copy, to_double(2 * mib));
    return lack_of_memory(*context_, "factoring",
                          (digits == Digits::wide
                               ? factor::wide_bytes(analysis())
                               : factor::Factor::bytes(analysis(), pencil_.sides)) +
                              (copies + other_arrays) * (copy + padding));
}

std::vector<Complex> Resolvent::values_of(const Input* Member::*which) const {
    const matrix::Positions& pattern = analysis().pattern;
    std::vector<double> all(2 * pattern.size());
    for (size_t at = 0; at < set_.size(); ++at) {
        const matrix::SparseMatrix& a = (set_[at].*which)->matrix();
        const std::span rows = matrix::in_rows(pattern, offsets_[at], offsets_[at + 1]);
        matrix::Positions own(rows.begin(), rows.end());
        for (auto& [row, col] : own) {
            row -= static_cast<matrix::Index>(offsets_[at]);
            col -= static_cast<matrix::Index>(offsets_[at]);
        }
        context_->for_each(a.rows, a.pass_work(), [&](size_t i) {
            const auto first = matrix::in_rows(own, a.rows.start(i), a.rows.start(i + 1)).data();
            double* to = all.data() + 2 * ((rows.data() - pattern.data()) + (first - own.data()));
            look_up(a, i, own, [&](size_t /*row*/, size_t /*col*/, Complex value) {
                *to++ = value.real();
                *to++ = value.imag();
            });
        });
    }
    context_->ranks().merge(all);
    const std::vector<factor::Element>& elements = analysis().elements;
    std::vector<Complex> values(elements.size());
    context_->for_each(
        values.size(), machine::product_ns * to_double(values.size()), [&](size_t at) {
            values[at] = {all[2 * elements[at].position], all[2 * elements[at].position + 1]};
        });
    return values;
}

Status Resolvent::load() {
    const factor::Analysis& a = analysis();
    pencil_.h = values_of(&Member::h);
    pencil_.s = is_orthogonal() ? std::vector<Complex>(pencil_.h.size()) : values_of(&Member::s);
    std::vector<double> weights;
    std::vector<double> scales;
    for (size_t col = 0; col < a.size(); ++col) {
        members_.push_back(static_cast<matrix::Index>(
            std::ranges::upper_bound(offsets_, a.order[col]) - offsets_.begin() - 1));
        weights.push_back(set_[members_.back()].weight);
        Complex& square = pencil_.s[a.column_starts[col]];
        square = is_orthogonal() ? 1 : square;
        if (!(square.real() > 0)) {
            return bad_overlap(square.real() < 0 ? -1 : 0, set_[members_.back()].s->name());
        }
        scales.push_back(1 / std::sqrt(square.real()));
    }
    weights_ = std::make_shared<const std::vector<double>>(std::move(weights));
    double largest = 0;
    for (size_t col = 0; col < a.size(); ++col) {
        for (size_t at = a.column_starts[col]; at < a.column_starts[col + 1]; ++at) {
            largest = std::max(largest,
                               modulus(pencil_.h[at]) * scales[col] * scales[a.elements[at].row]);
        }
    }
    constexpr double workable = 1e290;
    if (!(largest < workable)) {
        throw InputError("the elements of H are too large to work with");
    }
    unit_ = largest > 1 / workable ? largest : 1;
    return Done();
}

double Resolvent::change_since(const LoadedValues& before, double energy) const {
    if (before.analysis != pencil_.analysis) {
        return HUGE_VAL;
    }
    const factor::Analysis& a = analysis();
    const auto square = [&](size_t row) { return pencil_.s[a.column_starts[row]].real(); };
    double largest = 0;
    for (size_t col = 0; col < a.size(); ++col) {
        for (size_t at = a.column_starts[col]; at < a.column_starts[col + 1]; ++at) {
            const Complex change =
                pencil_.h[at] - before.h[at] - energy * (pencil_.s[at] - before.s[at]);
            largest = std::max(largest, norm(change) / (square(col) * square(a.elements[at].row)));
        }
    }
    return std::sqrt(largest);
}

Interval Resolvent::bounds() const {
    const factor::Analysis& a = analysis();
    std::vector<double> radii(a.size());
    Interval bounds{HUGE_VAL, -HUGE_VAL};
    for (size_t col = 0; col < a.size(); ++col) {
        for (size_t at = a.column_starts[col] + 1; at < a.column_starts[col + 1]; ++at) {
            radii[col] += modulus(pencil_.h[at]);
            radii[a.elements[at].row] += modulus(pencil_.h[at]);
        }
        const double centre = pencil_.h[a.column_starts[col]].real();
        bounds = {std::min(bounds.low, centre - radii[col]),
                  std::max(bounds.high, centre + radii[col])};
    }
    return bounds;
}

Multivector Resolvent::vectors(size_t count) const {
    constexpr size_t rows_in_one_sum = 512;
    return {*context_, matrix::Partition::uniform(analysis().size(), rows_in_one_sum), count,
            pencil_.sides, weights_};
}

Output Resolvent::leave(const Multivector& x) const {
    return as_columns(x, *set_[0].h,
                      std::vector<size_t>(analysis().order.begin(), analysis().order.end()));
}

// Half of the memory is left for the inverses.
size_t Resolvent::prepare_lanes() {
    factor_.reset();
    const double bytes = 2 * factor::Factor::bytes(analysis(), pencil_.sides);
    size_t lanes = 1;
    while (context_->threads() > 1 && lanes < tuning::poles_at_once &&
           has_memory(*context_, to_double(std::min(lanes, context_->threads()) + 1) * bytes)) {
        ++lanes;
    }
    return static_cast<size_t>(context_->ranks().least(to_double(lanes)));
}

std::vector<Output> Resolvent::on_pattern(std::span<const Complex> lower,
                                          std::span<const Complex> mirrored) const {
    // The mirror images of the positions in one row come in the order of their rows.
    const matrix::Positions& pattern = analysis().pattern;
    std::vector<size_t> next(analysis().size());
    for (size_t at = pattern.size(); at-- > 0;) {
        next[pattern[at].row] = at;
    }
    const auto images = context_->array<size_t>(pattern.size());
    for (size_t at = 0; at < pattern.size(); ++at) {
        images[at] = next[pattern[at].col]++;
    }
    const auto values = context_->array<Complex>(pattern.size());
    context_->for_each(lower.size(), machine::product_ns * to_double(lower.size()), [&](size_t at) {
        const size_t place = analysis().elements[at].position;
        values[place] = lower[at];
        values[images[place]] = !mirrored.empty()        ? mirrored[at]
                                : images[place] == place ? lower[at].real()
                                                         : conj(lower[at]);
    });

    std::vector<Output> parts;
    for (size_t at = 0; at < set_.size(); ++at) {
        const size_t offset = offsets_[at];
        const matrix::Partition& rows = set_[at].h->matrix().rows;
        const auto make = [&]<class Number>(Number /*zero*/) {
            const auto walk = [&](size_t i, auto visit) {
                for (const matrix::Position& place :
                     matrix::in_rows(pattern, offset + rows.start(i), offset + rows.start(i + 1))) {
                    visit(place.row - offset, place.col - offset,
                          as_number<Number>(values[static_cast<size_t>(&place - pattern.data())]));
                }
            };
            return assemble<Number>(*context_, rows, rows,
                                    matrix::in_rows(pattern, offset, offset + rows.length()).size(),
                                    walk);
        };
        parts.push_back(
            {set_[at].planes() == 2 || !mirrored.empty() ? make(Complex()) : make(0.0)});
    }
    return parts;
}

Multivector Resolvent::times(std::span<const Complex> lower, const Multivector& x) const {
    const factor::Analysis& a = analysis();
    const size_t count = x.count();
    const size_t width = x.planes() * count;
    Multivector y = x.with_count(count);
    const auto add = [&](size_t row, Complex element, size_t col) {
        const double* __restrict const from = x.values.data() + col * width;
        double* __restrict const to = y.values.data() + row * width;
        for (size_t at = 0; at < width; ++at) {
            to[at] += element.real() * from[at];
        }
        for (size_t at = 0; element.imag() != 0 && at < count; ++at) {
            to[at] -= element.imag() * from[count + at];
            to[count + at] += element.imag() * from[at];
        }
    };
    for (size_t col = 0; col < a.size(); ++col) {
        add(col, lower[a.column_starts[col]], col);
        for (size_t at = a.column_starts[col] + 1; at < a.column_starts[col + 1]; ++at) {
            add(a.elements[at].row, lower[at], col);
            add(col, conj(lower[at]), a.elements[at].row);
        }
    }
    return y;
}

std::span<const Complex> Resolvent::factor(Complex of_h, Complex of_s) {
    progress::tick();
    factor::Factor::make({&factor_.emplace(*context_, pencil_, of_h, of_s), 1});
    return factor_->pivots();
}

Status Resolvent::factor_overlap() {
    const std::span pivots = factor(0, 1);
    distributed::ExactSum sum;
    for (size_t col = 0; col < pivots.size(); ++col) {
        const double kept = pivots[col].real() / pencil_.s[analysis().column_starts[col]].real();
        if (!(kept > least_resolved)) {
            return bad_overlap(kept, set_[members_[col]].s->name());
        }
        sum.add((*weights_)[col] * std::log(pivots[col].real()));
    }
    log_determinant_ = sum.value();
    return Done();
}

double Resolvent::grown(size_t col, double pivot, Complex z) const {
    const size_t own = analysis().column_starts[col];
    return pivot > 2 * modulus(pencil_.h[own] - z * pencil_.s[own]) ? pivot : 0;
}

// Each pivot, like each level less z, has an angle between -pi and 0, and the two sums of angles
// are the same. That is Sylvester's law of inertia, in a form that needs no pivoting.
Inertia Resolvent::factor_shifted(Complex z, double scale) {
    const std::span pivots = factor(1 / scale, -z / scale);
    std::vector<std::array<double, 2>> found(pivots.size()); // the angle, and the size if it grew
    context_->for_each(
        pivots.size(), machine::pivot_angle_ns * to_double(pivots.size()), [&](size_t col) {
            found[col] = {std::atan2(std::abs(pivots[col].imag()), pivots[col].real()),
                          grown(col, scale * modulus(pivots[col]), z) /
                              pencil_.s[analysis().column_starts[col]].real()};
        });
    std::vector<double> angles(set_.size());
    Inertia inertia;
    for (size_t col = 0; col < pivots.size(); ++col) {
        angles[members_[col]] += found[col][0];
        inertia.growth = std::max(inertia.growth, found[col][1]);
    }
    distributed::ExactSum weighted;
    for (size_t at = 0; at < set_.size(); ++at) {
        const double count = std::round(angles[at] / std::numbers::pi);
        inertia.plain += count;
        inertia.doubt = std::max(inertia.doubt, std::abs(angles[at] / std::numbers::pi - count));
        weighted.add(set_[at].weight * count);
    }
    inertia.weighted = weighted.value();
    return inertia;
}

Multivector Resolvent::solve(const Multivector& x, double turn) const {
    progress::tick();
    const size_t count = x.count();
    const size_t padded = round_up(count, kernel::planar_rows);
    const memory::Buffer room = context_->array<double>(2 * padded * x.length());
    std::fill_n(room.data(), room.size(), 0.0);
    for (size_t row = 0; row < x.length(); ++row) {
        for (size_t plane = 0; plane < x.planes(); ++plane) {
            std::copy_n(&x.values[(row * x.planes() + plane) * count], count,
                        &room[(2 * row + plane) * padded]);
        }
    }
    factor_->solve(count, {room.data(), padded, 2 * padded});
    Multivector y = x.unset(count);
    double* to = y.values.data();
    for (const double* from = room.data(); from != room.data() + room.size(); from += 2 * padded) {
        for (size_t at = 0; at < count; ++at) {
            *to++ = from[at] + (x.planes() == 1 ? turn * from[padded + at] : 0);
        }
        to = std::copy_n(from + padded, x.planes() == 2 ? count : 0, to);
    }
    return y;
}

} // namespace peano::linalg
