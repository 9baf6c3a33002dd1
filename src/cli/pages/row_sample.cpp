#include "cli/pages/row_sample.hpp"

#include "api/access.hpp"

#include <cmath>
#include <numeric>

namespace peano::cli {
namespace {

/// The stored elements that are read for one picture, roughly.
constexpr size_t element_budget = 400'000;

constexpr size_t most_cells_across = 128;

/// As a share of the rows.
constexpr double far_from_diagonal = 1.0 / 16;

constexpr double sizes_in_decade = 4;
constexpr double top_size_decade = 12;
constexpr size_t size_classes = 113; // down to 1e-16

/// Of the largest of the sizes that `size` reaches, rounding aside. It may be past the last.
double size_class(double size) {
    return std::max(0.0, std::ceil(sizes_in_decade * (top_size_decade - std::log10(size)) - 1e-9));
}

/// One position out of each `stride`, at random, since a fixed step could keep hitting the same
/// orbital of every molecule. The choice does not depend on the ranks.
std::vector<size_t> sampled_positions(size_t length, size_t stride) {
    std::vector<size_t> positions;
    for (size_t first = 0; first < length; first += stride) {
        positions.push_back(first + random_bits(0, first) % std::min(stride, length - first));
    }
    return positions;
}

/// The elements of single rows, which are none for a row that another rank holds.
class RowReader {
public:
    explicit RowReader(const Matrix& a) : a_(&api::sparse_of(a)), owners_(a_->rows.owners()) {}

    /// Calls `visit(column, modulus)`.
    template <class Visit>
    void read(size_t row, Visit visit) const {
        if (const size_t i = owners_[row]; a_->rows.holds(i)) {
            a_->for_each_in_row(i, row - a_->rows.start(i),
                                [&](size_t col, auto value) { visit(col, std::abs(value)); });
        }
    }

private:
    const matrix::SparseMatrix* a_;
    std::vector<matrix::Index> owners_;
};

/// Visiting a row costs about as much as reading a few elements.
size_t reading_work(distributed::Ranks& ranks, const Matrix& a) {
    return ranks.total(a.stored_elements()) + 4 * a.rows();
}

} // namespace

BinnedMatrix binned(const Runtime& runtime, const Matrix& a, std::span<const size_t> order) {
    distributed::Ranks& ranks = api::context_of(runtime).ranks();
    const size_t n = a.rows();
    const size_t side = std::min(n, most_cells_across);
    // Every row of cells gets at least one row of the matrix.
    const size_t stride = std::min(divide_up(reading_work(ranks, a), element_budget),
                                   std::max<size_t>(1, n / side / 2));
    std::vector<size_t> places(order.size());
    for (size_t place = 0; place < order.size(); ++place) {
        places[order[place]] = place;
    }
    std::vector<double> largest(side * side);
    double off_diagonal = 0;
    double far = 0;
    const RowReader reader(a);
    for (const size_t i : sampled_positions(n, stride)) {
        reader.read(order.empty() ? i : order[i], [&](size_t col, double size) {
            const size_t j = order.empty() ? col : places[col];
            double& cell = largest[i * side / n * side + j * side / n];
            cell = std::max(cell, size);
            const double apart = std::abs(to_double(i) - to_double(j)) / to_double(n);
            off_diagonal += i != j ? size : 0;
            far += apart > far_from_diagonal && apart < 1 - far_from_diagonal ? size : 0;
        });
    }
    ranks.keep_largest(largest);
    for (size_t i = 0; i < side; ++i) {
        for (size_t j = 0; j < side; ++j) {
            largest[i * side + j] = std::max(largest[i * side + j], largest[j * side + i]);
        }
    }
    off_diagonal = ranks.sum(std::array{off_diagonal});
    far = ranks.sum(std::array{far});
    return {side, std::move(largest), stride, off_diagonal > 0 ? far / off_diagonal : 0};
}

SizeCounts::SizeCounts(const Runtime& runtime, std::span<const Matrix> matrices) {
    distributed::Ranks& ranks = api::context_of(runtime).ranks();
    size_t work = 1;
    for (const Matrix& a : matrices) {
        work += reading_work(ranks, a);
    }
    const size_t stride = divide_up(work, element_budget);
    is_sampled_ = stride > 1;
    std::vector<size_t> found(size_classes);
    size_t rows = 0;
    for (const Matrix& a : matrices) {
        const RowReader reader(a);
        for (const size_t row : sampled_positions(a.rows(), stride)) {
            ++rows;
            reader.read(row, [&](size_t /*col*/, double size) {
                if (const double place = size_class(size); place < to_double(size_classes)) {
                    ++found[static_cast<size_t>(place)];
                }
            });
        }
    }
    ranks.add_up(found);
    std::partial_sum(found.begin(), found.end(), found.begin());
    for (const size_t count : found) {
        counts_.push_back(to_double(count) / to_double(std::max<size_t>(1, rows)));
    }
}

double SizeCounts::at_least(double size) const {
    const double place = std::round(sizes_in_decade * (top_size_decade - std::log10(size)));
    return counts_[static_cast<size_t>(std::clamp(place, 0.0, to_double(size_classes - 1)))];
}

std::vector<double> SizeCounts::sizes() {
    std::vector<double> sizes;
    for (size_t place = 0; place < size_classes; ++place) {
        sizes.push_back(std::pow(10, top_size_decade - to_double(place) / sizes_in_decade));
    }
    return sizes;
}

} // namespace peano::cli
