#pragma once

#include "sparse/matrix/context.hpp"

namespace peano::linalg {

/// A few vectors of one length, whose rows are spread like those of an operator. The numbers that
/// the functions return are the same on all ranks, and do not depend on their count.
class Multivector {
public:
    /// Zeros.
    Multivector(matrix::Context& context, matrix::Partition rows, size_t count);

    [[nodiscard]] size_t length() const { return rows_.length(); }
    [[nodiscard]] size_t count() const { return count_; }

    /// Random vectors of length 1, which are the same each time.
    [[nodiscard]] Multivector random() const;

    /// For each vector, the unit vector along one of these rows.
    [[nodiscard]] Multivector units(std::span<const size_t> rows) const;

    /// Of each vector with its partner.
    [[nodiscard]] std::vector<double> dots(const Multivector& other) const;

    /// The largest element of each row. One that is not a number counts as infinite.
    [[nodiscard]] std::vector<double> row_sizes() const;

    /// From each vector, its partner times a factor of its own.
    void subtract(std::span<const double> factors, const Multivector& other);
    void scale_vectors(std::span<const double> factors);
    [[nodiscard]] Multivector scaled_rows(std::span<const double> factors) const;

    friend Multivector operator-(Multivector x, const Multivector& y) {
        x.subtract(std::vector(x.count_, 1.0), y);
        return x;
    }

    /// Row by row. There is room for all rows, but only those that this rank holds have a meaning.
    std::vector<double> values;

private:
    /// Calls `visit(row, vector, place among the values)` for the rows held here.
    template <class Visit>
    void for_each(Visit&& visit) const;

    matrix::Ranks* ranks_;
    matrix::Partition rows_;
    size_t count_;
};

/// An operator, or a product of several, as it acts on vectors.
using LinearMap = std::function<Multivector(const Multivector&)>;

} // namespace peano::linalg
