#include "linalg/orbitals.hpp"

#include "sparse/matrix/algebra.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/permute.hpp"

#include <numeric>

namespace peano::linalg {
namespace {

/// In gaps: a longer row in the change of H leaves no hope.
constexpr double longest_change = 1.5;

/// In gaps: a change with no longer row is tiny. It counts only by what it does to the occupied
/// orbitals, and may move the edges of the gap by a part of that. The larger ones among these take
/// two passes, which pays only if a small `part` of the orbitals is occupied.
double tiny_change(double tolerance, double part) {
    return std::min(0.01, (part < 0.3 ? 8 : 2) * std::sqrt(tolerance));
}

/// Those that cost half as much as diagonalising, by their flops.
double most_steps(double part, bool has_other_overlap, Precision precision) {
    const double step = (0.004 + 0.25 * part * (1 - part * part)) * (has_other_overlap ? 2 : 1) *
                        (precision == Precision::single ? 0.5 : 1);
    return 0.5 / step;
}

/// What single precision does to D, over the root of the condition number of S.
constexpr double error_of_single = 3e-9;
/// It has the range for levels and norms of functions that are within this factor of 1.
constexpr double range_of_single = 1e4;

/// Of the tolerance: the error in X at which the check is first made, and how that falls for each
/// further try.
constexpr double first_share = 0.2;
constexpr size_t most_tries = 3;

/// The share of the gap on each side that the proof of a gap leaves out. The search for an edge
/// may miss a level, and the proof then fails.
constexpr double unproved_share = 0.02;

constexpr size_t check_vectors = 8;

bool is_same(const SparseMatrix& a, const SparseMatrix& b) {
    const auto equal = [](const auto& x, const auto& y, size_t count) {
        return std::equal(x.data(), x.data() + count, y.data());
    };
    return a.rows == b.rows && a.cols == b.cols && a.planes == b.planes &&
           a.blocks() == b.blocks() && equal(a.starts, b.starts, a.rows.blocks() + 1) &&
           equal(a.columns, b.columns, a.blocks()) && equal(a.values, b.values, a.elements());
}

/// A itself, or a copy in `room` that has the blocks of the `model`.
const SparseMatrix& cut_like(Context& context, const SparseMatrix& a, const SparseMatrix& model,
                             SparseMatrix& room) {
    return a.rows == model.rows ? a : room = regrouped(context, a, model.rows, {});
}

Dense random_signs(const Dense& model, size_t rows, size_t seed) {
    Dense z = model.zeros(rows, check_vectors);
    for (size_t at = 0; at < rows * check_vectors; ++at) {
        z.view()(at % rows, at / rows) =
            (random_bits(seed, at) % 2 == 0 ? 1 : -1) / std::sqrt(to_double(check_vectors));
    }
    return z;
}

} // namespace

Orbitals::Orbitals(std::unique_ptr<DenseMember> solved, WholeMember member, size_t occupied)
    : context_(&solved->context), planes_(solved->planes), rows_(member.h->rows.length()),
      has_overlap_(member.s != nullptr), condition_(solved->basis->condition()),
      largest_overlap_(solved->largest_overlap),
      solved_(std::move(solved)), pencil_{solved_->problem->values(), occupied} {
    if (occupied == 0) {
        forget();
    } else {
        h_ = select(*context_, *member.h, {});
        edges_ = {pencil_.levels[occupied - 1], pencil_.levels[occupied]};
    }
    if (has_overlap_) {
        s_ = select(*context_, *member.s, {});
    }
}

std::optional<DenseBasis> Orbitals::take_basis(const SparseMatrix* s, size_t planes) {
    forget();
    return basis_ && has_overlap_ && s != nullptr && planes == planes_ && is_same(*s, s_)
               ? std::move(basis_)
               : std::nullopt;
}

void Orbitals::forget() {
    if (solved_) {
        basis_ = std::move(solved_->basis);
    }
    solved_.reset();
    h_ = {};
    c_ = c_occupied_ = {};
    pencil_ = {};
    space_ = {};
}

bool Orbitals::suits(const Member& member) const {
    return occupied() != 0 && member.size() == rows_ && member.planes() == planes_ &&
           (member.s != nullptr) == has_overlap_;
}

Dense Orbitals::change_of(const SparseMatrix& kept, const SparseMatrix* now) const {
    SparseMatrix room;
    return now == nullptr || is_same(*now, kept)
               ? Dense()
               : Dense(*context_,
                       add(*context_, 1, *now, -1, cut_like(*context_, kept, *now, room)), planes_);
}

void Orbitals::complete(double tolerance) {
    const std::vector<double>& levels = pencil_.levels;
    const auto is_moderate = [](double size) {
        return size < range_of_single && size * range_of_single > 1;
    };
    const bool is_rough = tolerance > error_of_single * std::sqrt(condition_) &&
                          is_moderate(largest_overlap_) &&
                          is_moderate(std::max(-levels.front(), levels.back()));
    const auto taken = [&] { return Dense(*context_, solved_->vectors); };
    const size_t known = solved_->vectors.cols;
    c_occupied_ = taken().col_range(0, occupied()).copy();
    pencil_.precision = is_rough ? Precision::single : Precision::full;
    c_ = Dense(*context_, rows_, levels.size(), planes_, pencil_.precision);
    c_.col_range(0, known).assign(taken());
    if (known < levels.size()) {
        solved_->keep_vectors(known, levels.size() - known);
        c_.col_range(known, levels.size() - known).assign(taken());
    }
    solved_.reset();
    pencil_.x = c_.zeros(pencil_.empty_levels(), occupied());
    pencil_.l = c_.zeros(occupied(), occupied());
    space_ = {c_occupied_, pencil_.occupied_matrix()};
}

void Orbitals::add_transformed(Dense& to, Dense change) const {
    change = change * c_;
    change = hermitian_product(c_.adjoint(), change);
    to.empty() ? void(to = change) : to.add(1, change);
}

bool Orbitals::closes_gap(const Dense& change, double size) const {
    constexpr size_t each_side = 8;
    constexpr double harmless_size = 0.01;
    constexpr double least_part = 0.1;
    if (size < harmless_size) {
        return false;
    }
    const size_t below = std::min(each_side, occupied());
    const size_t first = occupied() - below;
    const Dense near = c_.col_range(first, below + std::min(each_side, pencil_.empty_levels()));
    std::vector<double> moved = (near.adjoint() * (change * near)).diagonal();
    const std::vector<double> levels = pencil_.diagonal();
    std::transform(moved.begin(), moved.end(), &levels[first], moved.begin(), std::plus());
    return std::ranges::min(std::span(moved).subspan(below)) -
               std::ranges::max(std::span(moved).first(below)) <
           least_part * (edges_.high - edges_.low);
}

Expected<Orbitals::Result> Orbitals::rotate(WholeMember member, const Rotation& task) {
    Dense dh = change_of(h_, member.h);
    Dense ds = change_of(s_, member.s);
    Dense at_gap = sum(1, dh, -std::midpoint(edges_.low, edges_.high), ds);
    const double size = at_gap.longest_column() / largest_overlap_ / (edges_.high - edges_.low);
    if (!(size < longest_change) || (!ds.empty() && pencil_.levels.size() != rows_)) {
        return rotation_failure(Outcome::unsuited);
    }
    if (solved_) {
        complete(task.tolerance);
    }
    if (closes_gap(std::exchange(at_gap, {}), size)) {
        return rotation_failure(Outcome::no_gap);
    }
    const double part = to_double(occupied()) / to_double(rows_);
    OrbitalPencil::Limits limits{
        first_share * task.tolerance,
        most_steps(part, !pencil_.n.empty() || !ds.empty(), c_.precision())};

    bool is_tiny = ds.empty() && size < tiny_change(task.tolerance, part);
    dh = dh.in(c_.precision());
    Result result;
    for (size_t tries = 1;; ++tries, is_tiny = false) {
        const bool is_new = !is_tiny && !(dh.empty() && ds.empty());
        if (is_new) {
            if (!ds.empty()) {
                s_ = select(*context_, *member.s, {});
            }
            h_ = select(*context_, *member.h, {});
            add_transformed(pencil_.g, std::exchange(dh, {}));
            add_transformed(pencil_.n, std::exchange(ds, {}));
        }
        for (double stale = HUGE_VAL; stale > limits.error;) {
            const auto [steps, moved] =
                PEANO_TRY(pencil_.rotate(c_.adjoint() * (dh * space_.y), limits));
            result.found.steps += steps;
            space_ = {c_occupied_ + c_.col_range(occupied(), pencil_.empty_levels()) * pencil_.x,
                      pencil_.occupied_matrix()};
            stale = dh.empty() ? 0 : size * moved / 2;
        }
        if (is_new) {
            edges_ = pencil_.edges(std::min(1e-3, std::sqrt(task.tolerance) / 10));
            const double margin = unproved_share * (edges_.high - edges_.low);
            if (!(margin > 0) || !pencil_.separates({edges_.low + margin, edges_.high - margin})) {
                return rotation_failure(Outcome::no_gap);
            }
        }
        result.sums = PEANO_TRY(sums(member, task));
        result.found.error = error_of(member, space_, result.sums[0], task.makes_w) +
                             task.negligible / largest_overlap_;
        if (result.found.error <= task.tolerance) {
            break;
        }
        if (tries == most_tries) {
            return rotation_failure(Outcome::failed_check);
        }
        limits.error *= first_share * task.tolerance / result.found.error;
    }
    result.found.energy = dot(*context_, result.sums[0], *member.h);
    result.found.levels = sorted_levels();
    return result;
}

std::vector<double> Orbitals::sorted_levels() const {
    std::vector<double> levels = pencil_.diagonal();
    std::ranges::sort(levels);
    for (size_t at = 0; at < levels.size(); ++at) {
        levels[at] =
            at < occupied() ? std::min(levels[at], edges_.low) : std::max(levels[at], edges_.high);
    }
    levels[occupied() - 1] = edges_.low;
    levels[occupied()] = edges_.high;
    return levels;
}

// With Y' S Y = L L' and U = Y L'^-1, D is U U', and W is Y (its matrix) L'^-1 U'.
Expected<std::vector<SparseMatrix>> Orbitals::sums(WholeMember member, const Rotation& task) const {
    const Dense& y = space_.y;
    Dense metric;
    if (pencil_.n.empty()) {
        const Dense rough = pencil_.x.in(c_.precision());
        metric = hermitian_product(rough.adjoint(), rough).in(Precision::full);
        metric.add_to_diagonal([](size_t) { return 1; });
    } else {
        metric = hermitian_product(y.adjoint(), Dense(*context_, *member.s, planes_) * y);
    }
    const Dense factor = metric.cholesky_factor();
    if (factor.empty()) {
        return rotation_failure(Outcome::unsuited);
    }
    const Dense u = y.over_adjoint(factor);
    const BlockWriter writer(*context_, member);
    const auto sum_with = [&](const Dense& left, double size) {
        return writer.from_lower(multiply(left, u.adjoint(), kernel::Result::lower).view(),
                                 size * task.negligible / largest_overlap_);
    };
    std::vector<SparseMatrix> found;
    SparseMatrix& d = found.emplace_back(sum_with(u, 1));
    SparseMatrix room;
    // Single precision leaves the lengths of the orbitals off by about 1e-9, which a count would
    // show.
    const double count = member.s != nullptr
                             ? dot(*context_, d, cut_like(*context_, *member.s, d, room))
                             : trace(*context_, d).real();
    if (const double growth = to_double(occupied()) / count; std::abs(growth - 1) > 1e-11) {
        d = select(*context_, d, {}, growth);
    }
    if (task.makes_w) {
        found.push_back(
            sum_with((y * space_.matrix).over_adjoint(factor), edges_.high - edges_.low));
    }
    return found;
}

// The error of D is U Y' + Y U', where U has the residual R = H Y - S Y (its matrix) between each
// empty level a and occupied level i, over their distance. That distance is at least twice the root
// of (e_a - mu) (mu - e_i), so each side is scaled by itself, and random vectors then give the
// lengths of the rows of U. They also give those of D S Y - Y, which is the rest of the error.
double Orbitals::error_of(WholeMember member, const OccupiedSpace& space, const SparseMatrix& d,
                          bool with_w) const {
    const double middle = std::midpoint(edges_.low, edges_.high);
    const std::vector<double> levels = pencil_.diagonal();
    const double half = (edges_.high - edges_.low) / 2;
    const auto weights = [&](size_t first) {
        return [&, first](size_t row, size_t) {
            // A level is spread over the orbitals around it, by about as much as the edges are.
            const double distance = std::abs(levels[first + row] - middle);
            return 1 / std::sqrt(2 * std::max(half, distance - half / 2));
        };
    };
    const Dense z = random_signs(space.y, occupied(), 1).scaled(weights(0));
    const Dense probes = space.y * side_by_side(side_by_side(z, space.matrix * z),
                                                random_signs(space.y, occupied(), 2));
    const auto part = [](const Dense& a, size_t at) {
        return a.col_range(at * check_vectors, check_vectors);
    };
    const Dense others = probes.col_range(check_vectors, 2 * check_vectors);
    const Dense weighted = member.s != nullptr ? *member.s * others : others;
    const Dense residual = *member.h * part(probes, 0) - part(weighted, 0);
    const Dense empty = c_.col_range(occupied(), pencil_.empty_levels());
    const double turned =
        (empty * (empty.adjoint() * residual).scaled(weights(occupied()))).longest_row();
    const double defect = (d * part(weighted, 1) - part(probes, 2)).longest_row();
    // The occupied part of the residual is the error of the matrix, and so of W.
    const double typical = std::max(half, middle - levels[occupied() / 2]);
    const double in_w =
        with_w ? (space.y * (space.y.adjoint() * residual)).longest_row() * std::sqrt(2 / typical)
               : 0;
    return std::max(2 * turned + defect, in_w) * space.y.longest_row();
}

} // namespace peano::linalg
