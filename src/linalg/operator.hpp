// Operators, and the expressions that are written with them.
//
// An *operator* is a square matrix as mathematics has it. How it is stored, and on which ranks, is
// known only to this folder. An *expression* is a sum of terms, each a number times the identity,
// an operator or a product of two. Writing one computes nothing: a Workspace evaluates it, and
// fuses the product with the sum.
//
//     // R = X - X^2
//     const Operator r = space.evaluate(x - x * x, error);
#pragma once

#include <memory>
#include <vector>

namespace peano::linalg {

struct Storage;

/// Its value and its blocks never change, so a copy is cheap. One that was never given a value is
/// empty, and counts as 0 in an expression.
class Operator {
public:
    Operator() = default;
    explicit Operator(std::shared_ptr<const Storage> storage) : storage_(std::move(storage)) {}

    [[nodiscard]] bool empty() const { return storage_ == nullptr; }

    /// For this folder alone.
    [[nodiscard]] const Storage& storage() const { return *storage_; }

    /// Whether one is a copy of the other.
    bool operator==(const Operator&) const = default;

private:
    std::shared_ptr<const Storage> storage_;
};

/// An operator or its adjoint, in a product.
struct Factor {
    Operator base;
    bool adjoint = false;

    bool operator==(const Factor&) const = default;
};

inline Factor adjoint(const Operator& a) {
    return {a, true};
}

inline constexpr struct Identity {
} I;

struct Expression {
    struct Term {
        double coefficient = 1;
        std::vector<Factor> factors; ///< None for the identity.
    };

    /// No two have the same factors.
    std::vector<Term> terms;

    Expression() = default;
    Expression(Identity /*unused*/) : terms(1) {}
    Expression(const Operator& a) : Expression(Factor{a}) {}
    Expression(const Factor& a);
};

Expression operator+(Expression a, const Expression& b);
Expression operator*(double number, Expression a);
Expression operator*(const Expression& a, const Expression& b);

inline Expression operator-(Expression a, Expression b) {
    return std::move(a) + -1 * std::move(b);
}

inline Expression operator/(Expression a, double number) {
    return 1 / number * std::move(a);
}

inline Expression anticommutator(const Expression& a, const Expression& b) {
    return a * b + b * a;
}

inline Expression commutator(const Expression& a, const Expression& b) {
    return a * b - b * a;
}

} // namespace peano::linalg
