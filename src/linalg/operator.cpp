#include "linalg/operator.hpp"

#include <algorithm>

namespace peano::linalg {

Expression::Expression(const Factor& a) {
    if (!a.base.empty()) {
        terms.push_back({1, {a}});
    }
}

Expression operator+(Expression a, const Expression& b) {
    for (const Expression::Term& term : b.terms) {
        const auto like = std::ranges::find(a.terms, term.factors, &Expression::Term::factors);
        if (like != a.terms.end()) {
            like->coefficient += term.coefficient;
        } else {
            a.terms.push_back(term);
        }
    }
    return a;
}

Expression operator*(double number, Expression a) {
    for (Expression::Term& term : a.terms) {
        term.coefficient *= number;
    }
    return a;
}

Expression operator*(const Expression& a, const Expression& b) {
    Expression products;
    for (const Expression::Term& left : a.terms) {
        for (const Expression::Term& right : b.terms) {
            Expression::Term& term = products.terms.emplace_back(left);
            term.coefficient *= right.coefficient;
            term.factors.insert(term.factors.end(), right.factors.begin(), right.factors.end());
        }
    }
    return Expression() + products;
}

} // namespace peano::linalg
