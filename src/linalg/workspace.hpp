// The workspace evaluates expressions of operators. It owns the order of the rows and the two sets
// of blocks that operators are stored in, and chooses between those for each product.
//
// An `error` is about the largest that an element of the result may have from what the operation
// leaves out. It is an estimate, not a bound. With 0 nothing is left out.
#pragma once

#include "linalg/input.hpp"
#include "linalg/multivector.hpp"
#include "linalg/operator.hpp"
#include "sparse/ordering/layout.hpp"

#include <cmath>

namespace peano::linalg {

enum class Symmetry { hermitian, general };

/// What a product may leave out if it goes into a trace with a third operator.
struct TraceAccuracy {
    /// An operator whose elements, times `factor`, are about as large as those of the third.
    struct Weight {
        Operator sizes;
        double factor = 1;
    };

    double least_term = 0;    ///< Of the product. Larger ones are never skipped.
    double least_element = 0; ///< Of the result. Smaller ones may be dropped.
    std::vector<Weight> weights = {};
    double least_weighted_term = HUGE_VAL; ///< Of the trace. Larger ones are not skipped either.
    bool masked = false; ///< Whether the result is wanted only where it has a weight.
};

/// What has been done since `Workspace::start`. Times are estimated from the operators, and never
/// read from the clock, so that no decision depends on the threads.
struct Usage {
    double spent_ns = 0;
    double product_ns = 0;  ///< A product like the latest, with a Hermitian result.
    size_t truncations = 0; ///< Operations that may have left out as much as they were allowed to.
};

/// A factor F of an overlap S, for which F' S F is the identity within each molecule. It takes most
/// of the condition number of S away, and products with it fill nothing in.
struct LocalFactor {
    Operator f;
    /// The least share of its square that a function kept; 0 or less if none.
    double least_pivot = 1;
    double longest_row = 0;
    double longest_column = 0;
    double condition = 1; ///< Of the molecules' parts of S with a diagonal of 1, roughly.
};

class Workspace {
public:
    /// Orders the rows by the couplings in A and in its overlap `s`, which may be null. With
    /// `keep_blocks`, each of the user's blocks stays whole.
    Workspace(const Input& a, const Input* s, bool keep_blocks);

    /// Whether it can take these matrices too, as far as their kind tells.
    [[nodiscard]] bool suits(const Input& a, const Input* s) const;

    [[nodiscard]] size_t size() const { return layout_.order.size(); }
    /// The trace of the identity. In a direct sum, that and all other traces, dot products and
    /// norms count each row by its multiplicity.
    [[nodiscard]] double levels() const { return levels_; }
    [[nodiscard]] size_t cores() const { return context_->cores(); }

    /// Begins a solve.
    void start();
    [[nodiscard]] const Usage& usage() const { return usage_; }

    Operator enter(const Input& a);

    /// In the numbering and blocks of `model`, without the elements up to `negligible`.
    Output leave(const Operator& a, const Input& model, double negligible = 0);

    /// The vectors, as the columns of a matrix with the rows of `model`.
    [[nodiscard]] Output leave(const Multivector& x, const Input& model) const {
        return as_columns(x, model, layout_.order);
    }

    /// The general operator A + i B, from Hermitian ones.
    Operator with_imaginary_part(const Operator& a, const Operator& b);

    /// The caller vouches for the `symmetry` of the whole expression, and any term that is no
    /// product must have it too. A product of two Hermitian operators has it if they commute.
    Operator evaluate(const Expression& expression, double error = 0,
                      Symmetry symmetry = Symmetry::hermitian);
    Operator evaluate(const Expression& expression, const TraceAccuracy& accuracy,
                      Symmetry symmetry = Symmetry::hermitian);

    /// Z' A Z for a Hermitian A, where no column of Z is longer than `stretch`.
    Operator congruence(const Factor& z, double stretch, const Operator& a, double error);

    /// The nanoseconds that squaring A would take.
    double cost_of_square(const Operator& a, double error);

    /// Likewise for adding A to a sum.
    double cost_of_pass(const Operator& a);

    /// Why there is no room for `work` that stores `row_elements` in each row, if there is none.
    std::optional<std::string> obstacle(std::string_view work, double row_elements);

    Operator diagonal_operator(std::span<const double> diagonal);
    Operator without_small_elements(const Operator& a, double negligible);

    /// If S is not positive definite within a molecule, only the least pivot has a meaning.
    LocalFactor local_factor(const Operator& s);

    double trace(const Operator& a);
    /// Of a projector, for which each part of a direct sum has a whole number.
    double whole_trace(const Operator& a);
    /// The real part of the trace of A' B. They have one symmetry.
    double dot(const Operator& a, const Operator& b);
    /// Frobenius's.
    double norm(const Operator& a);
    std::vector<double> diagonal(const Operator& a);
    /// In the Euclidean norm, roughly, of a Hermitian operator.
    double longest_row(const Operator& a);
    /// In each row of a Hermitian operator, after each row and column is multiplied by its scale.
    std::vector<double> largest_elements(const Operator& a, std::span<const double> scales);
    double largest_element(const Operator& a);
    /// The share of its elements that are stored.
    double fill(const Operator& a);
    /// Whether all products with it cost the same, so that few are better than many small ones.
    bool is_full(const Operator& a);

    [[nodiscard]] Multivector vectors(size_t count) const {
        return {*context_, layout_.coarse, count, planes_, multiplicities_};
    }

    /// The smallest parts of A are left out, as far as that moves no eigenvalue by more than
    /// `slack`.
    LinearMap action(const Operator& a, double slack = 0) { return action(Factor{a}, slack); }
    LinearMap action(const Factor& a, double slack = 0);

private:
    struct Product;

    [[nodiscard]] const matrix::Partition& blocks(bool coarse) const {
        return coarse ? layout_.coarse : layout_.fine;
    }
    /// Of a number for each row held here.
    double weighted_sum(std::vector<double> by_row);
    /// Whether the one that stores most is in coarse blocks. Changing those of the others costs
    /// less.
    bool is_mostly_coarse(std::span<const Operator> operands);
    /// The same value in the coarse or the fine blocks.
    Operator in_blocks(const Operator& a, bool coarse);
    Product in_blocks(Product product, bool coarse);
    Operator sum(const Expression& expression, double error, Symmetry symmetry);
    Operator expand(const Expression& expression, Symmetry symmetry,
                    const std::function<Operator(const Product&, double share)>& multiply);
    Operator multiply(const Product& product, double error);
    /// Fine blocks give way to coarse ones if the plan finds those faster.
    Operator multiply(const Product& given, double error, bool coarse);
    Operator multiply(const Product& given, const TraceAccuracy& accuracy);

    matrix::Context* context_;
    ordering::Layout layout_;
    size_t given_planes_;
    size_t planes_;                 // of vectors, which must suit every operator since the start
    Multiplicities multiplicities_; // in our order
    double levels_;
    Usage usage_;
};

} // namespace peano::linalg
