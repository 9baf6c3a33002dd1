#pragma once

#include "linalg/input.hpp"

namespace peano::linalg {

/// A few vectors of one length, whose rows are spread like those of an operator. The numbers that
/// the functions return are the same on all ranks, and do not depend on their count.
///
/// The dot products of complex vectors are real parts.
class Multivector {
public:
    /// Zeros.
    Multivector(matrix::Context& context, matrix::Partition rows, size_t count, size_t planes = 1,
                Multiplicities multiplicities = nullptr);

    Multivector(const Multivector& other);
    Multivector(Multivector&& other) noexcept = default;
    Multivector& operator=(const Multivector& other) { return *this = Multivector(other); }
    Multivector& operator=(Multivector&& other) noexcept = default;
    ~Multivector() = default;

    [[nodiscard]] size_t length() const { return rows_.length(); }
    [[nodiscard]] size_t count() const { return count_; }
    [[nodiscard]] size_t planes() const { return planes_; }
    [[nodiscard]] double multiplicity(size_t row) const {
        return multiplicities_ ? (*multiplicities_)[row] : 1;
    }
    /// The sum of those, and the largest.
    [[nodiscard]] double levels() const;
    [[nodiscard]] double largest_multiplicity() const;

    /// Random vectors of length 1, which are the same each time. The variance of a row goes with
    /// its multiplicity, so they estimate traces in which it counts that often.
    [[nodiscard]] Multivector random() const;

    /// Random elements of 1 and -1, in both parts if they are complex, which depend on the `seed`.
    [[nodiscard]] Multivector signs(size_t seed) const;

    /// Zeros, of another count.
    [[nodiscard]] Multivector with_count(size_t count) const;
    /// Likewise, for the caller to fill.
    [[nodiscard]] Multivector unset(size_t count) const { return {*this, count, planes_}; }
    [[nodiscard]] Multivector selected(std::span<const size_t> vectors) const;
    /// The same numbers, with room for imaginary parts.
    [[nodiscard]] Multivector as_complex() const;

    /// The values of all rows, on every rank.
    [[nodiscard]] std::vector<double> whole() const;

    /// Vectors like these, with the values of all rows.
    [[nodiscard]] Multivector with_whole(std::span<const double> all) const;

    /// For each vector, the unit vector along one of these rows.
    [[nodiscard]] Multivector units(std::span<const size_t> rows) const;

    /// Of each vector with its partner.
    [[nodiscard]] std::vector<double> dots(const Multivector& other) const;

    /// The largest element of each row. One that is not a number counts as infinite.
    [[nodiscard]] std::vector<double> row_sizes() const;

    /// Likewise the largest real or imaginary part in each vector.
    [[nodiscard]] std::vector<double> vector_sizes() const;

    /// From each vector, its partner times a factor of its own.
    void subtract(std::span<const double> factors, const Multivector& other);
    /// Each vector becomes `own` times itself plus `factor` times its partner.
    void combine(double own, double factor, const Multivector& other);
    /// Adds i times `factor` times its partner. Both are complex.
    void add_imaginary(double factor, const Multivector& other);
    /// A complex `number` needs complex vectors.
    [[nodiscard]] Multivector times(Complex number) const;
    /// Each of the `sums` gains each of the `terms`, times `factor(sum, term)`.
    static void add_terms(std::span<Multivector> sums, std::span<const Multivector> terms,
                          const std::function<double(size_t, size_t)>& factor);
    void scale_vectors(std::span<const double> factors);
    [[nodiscard]] Multivector scaled_rows(std::span<const double> factors) const;

    friend Multivector operator-(Multivector x, const Multivector& y) {
        x.subtract(std::vector(x.count_, 1.0), y);
        return x;
    }

    /// Calls `visit(row, the place of its first value)` for the rows held here, on all threads.
    template <class Visit>
    void for_rows(Visit&& visit) const {
        const size_t width = planes_ * count_;
        context_->for_each(rows_.held(), pass_ns(), [&](size_t at) {
            const size_t i = rows_.held_block(at);
            size_t first = rows_.held_start(at) * width;
            for (size_t row = rows_.start(i); row < rows_.start(i + 1); ++row, first += width) {
                visit(row, first);
            }
        });
    }

    /// Of the rows that this rank holds. They lie row by row, and in a row plane by plane.
    memory::Buffer values;

private:
    /// The values are not initialised.
    Multivector(const Multivector& model, size_t count, size_t planes);

    [[nodiscard]] double pass_ns() const;

    /// Calls `visit(first value, their count)` for stretches of whole rows, on all threads.
    void for_stretches(const std::function<void(size_t, size_t)>& visit) const;

    /// Calls `visit(its vector's factor, place among the values)` for all values.
    template <class Visit>
    void for_runs(std::span<const double> factors, Visit&& visit) const;

    matrix::Context* context_;
    matrix::Partition rows_;
    size_t count_, planes_;
    Multiplicities multiplicities_;
};

/// An operator, or a product of several, as it acts on vectors.
using LinearMap = std::function<Multivector(const Multivector&)>;

/// The images of several sets of vectors, all of one count. They are made together, since a product
/// with a few vectors spends most of its time on reading the matrix.
std::vector<Multivector> images_of(const LinearMap& a, const std::vector<Multivector>& sets);

/// The vectors as the columns of a matrix with the rows of `model`, where row i becomes row
/// `order[i]`. An empty order changes nothing.
Output as_columns(const Multivector& x, const Input& model, std::span<const size_t> order = {});

} // namespace peano::linalg
