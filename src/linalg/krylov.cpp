#include "linalg/krylov.hpp"

#include "core/kernel/vectors.hpp"
#include "linalg/memory.hpp"

namespace peano::linalg {
namespace {

using kernel::Strided;

/// A direction whose square shrinks below this share is no longer orthogonal to earlier vectors.
constexpr double lost_to_earlier = 1e-8;
/// Below this share, it is no longer orthogonal to the rest of its block.
constexpr double lost_within = 1e-3;

DenseArray zeros(Context& context, size_t rows, size_t cols, size_t planes) {
    DenseArray a(context, rows, cols, planes);
    std::fill_n(a.values.data(), a.values.size(), 0.0);
    return a;
}

/// Of an array that lies by columns.
std::span<double> column_of(Strided a, size_t col) {
    return {&a(0, col), a.planes * a.rows};
}

double square_of(std::span<const double> x) {
    return kernel::dot(x.data(), x.data(), x.size());
}

void copy_columns(Strided from, Strided to) {
    for (size_t col = 0; col < from.cols && from.rows != 0; ++col) {
        std::ranges::copy(column_of(from, col), &to(0, col));
    }
}

Strided vectors_of(kernel::SmallSpectrum& spectrum, size_t planes) {
    const size_t size = spectrum.values.size();
    return {spectrum.vectors.data(), size, size, size, 1, planes};
}

} // namespace

KrylovBasis::KrylovBasis(const Input& owner, const Multivector& model, LinearMap metric)
    : context_(&owner.context()), parallel_(threads_of(*context_)), model_(model.with_count(0)),
      metric_(std::move(metric)) {}

Status KrylovBasis::make_room(size_t columns) {
    if (columns <= basis_.view.cols) {
        return Done();
    }
    // A restart takes up to as much again.
    const size_t doubles = 2 * model_.length() * model_.planes() * columns;
    if (const auto lack = lack_of_memory(*context_, "the basis of vectors",
                                         to_double(doubles * sizeof(double)))) {
        return Failure{Outcome::out_of_memory, "the vectors do not fit in memory", *lack};
    }
    DenseArray larger(*context_, model_.length(), columns, model_.planes());
    copy_columns(basis_.view.col_range(0, locked_), larger.view);
    basis_ = std::move(larger);
    return Done();
}

void KrylovBasis::put(const Multivector& x, Strided to) const {
    const std::vector<double> values = x.whole();
    const double* from = values.data();
    for (size_t line = 0; line < to.rows * to.planes; ++line) {
        for (size_t col = 0; col < to.cols; ++col) {
            to.data[line + col * to.planes * to.across] = *from++;
        }
    }
}

Multivector KrylovBasis::taken(Strided from) const {
    Multivector x = model_.unset(from.cols);
    x.for_rows([&](size_t row, size_t first) {
        for (size_t plane = 0; plane < from.planes; ++plane) {
            for (size_t col = 0; col < from.cols; ++col) {
                x.values[first++] = from(row, col, plane);
            }
        }
    });
    return x;
}

void KrylovBasis::randomise(Strided y) {
    for (size_t col = 0; col < y.cols; ++col) {
        const std::uint64_t key = random_bits(++seed_, 0);
        const std::span column = column_of(y, col);
        for (size_t at = 0; at < column.size(); ++at) {
            column[at] = to_double(random_bits(key, at) >> 11) * 0x1p-52 - 1;
        }
    }
}

DenseArray KrylovBasis::times(Strided a, Strided b) const {
    DenseArray c(*context_, a.rows, b.cols, a.planes);
    multiply(parallel_, 1, a, b, 0, c.view);
    return c;
}

DenseArray KrylovBasis::overlaps(Strided x, Strided y) const {
    if (!metric_) {
        return times(x.adjoint(), y);
    }
    const DenseArray weighted(*context_, y.rows, y.cols, y.planes);
    put(metric_(taken(y)), weighted.view);
    return times(x.adjoint(), weighted.view);
}

DenseArray KrylovBasis::project_out(Strided x, Strided y) const {
    DenseArray parts = overlaps(x, y);
    if (x.cols != 0) {
        multiply(parallel_, -1, x, parts.view, 1, y);
    }
    return parts;
}

Expected<std::vector<double>> KrylovBasis::normalise(Strided y) const {
    constexpr double resolved = 1e-16;
    const DenseArray gram = overlaps(y, y);
    if (!std::isfinite(square_of({gram.values.data(), gram.values.size()}))) {
        return Failure{Outcome::not_converged, "the iteration for the vectors broke down"};
    }
    kernel::SmallSpectrum spectrum = kernel::small_spectrum(gram.view);
    const Strided turn = vectors_of(spectrum, y.planes);
    for (size_t col = 0; col < y.cols; ++col) {
        const double square = std::max(spectrum.values[col], resolved * spectrum.values.back());
        for (double& element : column_of(turn, col)) {
            element = square > 0 ? element / std::sqrt(square) : 0;
        }
    }
    copy_columns(times(y, turn).view, y);
    return std::move(spectrum.values);
}

// A direction that is lost is first made of what rounding left of it, and in the end of new
// numbers.
Expected<DenseArray> KrylovBasis::orthonormalise(size_t first, size_t count) {
    constexpr size_t passes_before_new = 2;
    constexpr size_t most_passes = 8;
    const Strided y = basis_.view.col_range(first, count);
    DenseArray first_parts;
    for (size_t pass = 0; pass < most_passes; ++pass) {
        DenseArray parts = project_out(basis_.view.col_range(0, first), y);
        const double removed = square_of({parts.values.data(), parts.values.size()});
        if (pass == 0) {
            first_parts = std::move(parts);
        }
        const std::vector<double> squares = PEANO_TRY(normalise(y));
        const auto lost = static_cast<size_t>(
            std::ranges::upper_bound(squares, lost_to_earlier * (squares.back() + removed)) -
            squares.begin());
        if (lost == 0) {
            if (squares.front() < lost_within * squares.back()) {
                PEANO_TRY(normalise(y));
            }
            return first_parts;
        }
        randomise(y.col_range(0, pass >= passes_before_new ? lost : 0));
    }
    return Failure{Outcome::not_converged, "the iteration finds no more independent vectors"};
}

Status KrylovBasis::start(LinearMap a, size_t block, size_t room) {
    if (locked_ + room + block > model_.length() / 2) {
        return Failure{Outcome::not_converged, "a large share of all the vectors is wanted"};
    }
    PEANO_TRY(make_room(locked_ + room + block));
    a_ = std::move(a);
    active_ = 0;
    block_ = block;
    room_ = room;
    projected_ = zeros(*context_, room, room, model_.planes());
    randomise(basis_.view.col_range(locked_, block));
    PEANO_TRY(orthonormalise(locked_, block));
    return Done();
}

// Nearly all of the image lies along the last two blocks. With that gone, one pass over the whole
// basis is mostly enough.
Status KrylovBasis::expand() {
    const Strided column = projected_.view.col_range(active_, block_);
    const Multivector image = a_(taken(basis_.view.col_range(locked_ + active_, block_)));
    active_ += block_;
    const Strided next = basis_.view.col_range(locked_ + active_, block_);
    put(image, next);
    const size_t recent = std::min(active_, 2 * block_);
    const DenseArray local =
        project_out(basis_.view.col_range(locked_ + active_ - recent, recent), next);
    const DenseArray rest(*context_, next.rows, block_, next.planes);
    copy_columns(next, rest.view);
    const DenseArray parts = PEANO_TRY(orthonormalise(locked_ + active_, block_));
    copy_columns(parts.view.row_range(locked_, active_), column);
    for (size_t col = 0; col < block_; ++col) {
        double* const to = &column(active_ - recent, col);
        kernel::add(1, to, 1, &local.view(0, col), to, recent * next.planes);
    }
    coupling_ = overlaps(next, rest.view);
    return Done();
}

std::vector<RitzValue> KrylovBasis::ritz_values() {
    const size_t planes = model_.planes();
    const DenseArray lower(*context_, active_, active_, planes);
    kernel::copy(1, projected_.view.part(0, 0, active_, active_).adjoint(), lower.view);
    ritz_ = kernel::small_spectrum(lower.view);
    const DenseArray residuals =
        times(coupling_.view, vectors_of(ritz_, planes).row_range(active_ - block_, block_));
    std::vector<RitzValue> found;
    for (size_t at = 0; at < active_; ++at) {
        found.push_back({ritz_.values[at], std::sqrt(square_of(column_of(residuals.view, at)))});
    }
    return found;
}

/// By their coefficients, with `more_rows` of zeros below.
DenseArray KrylovBasis::ritz_vectors(std::span<const size_t> chosen, size_t more_rows) const {
    const size_t length = model_.planes() * active_;
    DenseArray y = zeros(*context_, active_ + more_rows, chosen.size(), model_.planes());
    for (size_t col = 0; col < chosen.size(); ++col) {
        std::copy_n(&ritz_.vectors[chosen[col] * length], length, &y.view(0, col));
    }
    return y;
}

void KrylovBasis::restart(std::span<const size_t> kept) {
    const Strided active = basis_.view.col_range(locked_, active_);
    copy_columns(times(active, ritz_vectors(kept, 0).view).view, active);
    copy_columns(basis_.view.col_range(locked_ + active_, block_),
                 basis_.view.col_range(locked_ + kept.size(), block_));
    active_ = kept.size();
    projected_ = zeros(*context_, room_, room_, model_.planes());
    for (size_t at = 0; at < active_; ++at) {
        projected_.view(at, at) = ritz_.values[kept[at]];
    }
}

// A x = value x + the block times the coupling, so that product costs nothing.
Status KrylovBasis::lock(std::span<const size_t> chosen) {
    if (!chosen.empty()) {
        const DenseArray y = ritz_vectors(chosen, block_);
        for (size_t col = 0; col < chosen.size(); ++col) {
            multiply(parallel_, 1 / ritz_.values[chosen[col]], coupling_.view,
                     y.view.part(active_ - block_, col, block_, 1), 0,
                     y.view.part(active_, col, block_, 1));
        }
        const Strided all = basis_.view.col_range(locked_, active_ + block_);
        copy_columns(times(all, y.view).view, all);
        PEANO_TRY(orthonormalise(locked_, chosen.size()));
        locked_ += chosen.size();
    }
    active_ = 0;
    a_ = nullptr;
    return Done();
}

Status KrylovBasis::lock(const Multivector& x) {
    PEANO_TRY(make_room(locked_ + x.count()));
    put(x, basis_.view.col_range(locked_, x.count()));
    PEANO_TRY(orthonormalise(locked_, x.count()));
    locked_ += x.count();
    return Done();
}

RitzPairs KrylovBasis::rayleigh_ritz(const LinearMap& h) const {
    const Strided x = basis_.view.col_range(0, locked_);
    const DenseArray images(*context_, x.rows, x.cols, x.planes);
    put(h(taken(x)), images.view);
    kernel::SmallSpectrum spectrum = kernel::small_spectrum(times(x.adjoint(), images.view).view);
    const Strided turn = vectors_of(spectrum, x.planes);
    Multivector vectors = taken(times(x, turn).view);
    const Multivector weighted = metric_ ? metric_(vectors) : vectors;
    Multivector residual = taken(times(images.view, turn).view);
    residual.subtract(spectrum.values, weighted);
    std::vector<double> lengths = residual.dots(residual);
    std::ranges::transform(lengths, weighted.dots(weighted), lengths.begin(),
                           [](double top, double bottom) { return std::sqrt(top / bottom); });
    return {std::move(spectrum.values), std::move(vectors), std::move(lengths)};
}

} // namespace peano::linalg
