// From an expression to filtered products. Each is fused with the sum of the terms before it.
#include "core/base/log.hpp"
#include "core/base/progress.hpp"
#include "linalg/error_shares.hpp"
#include "linalg/product_plan.hpp"
#include "linalg/storage.hpp"
#include "linalg/workspace.hpp"
#include "sparse/multiply/filtered_product.hpp"

#include <deque>

namespace peano::linalg {

/// alpha A B + beta `addend` + shift I, where A and B are as their views show them.
struct Workspace::Product {
    Operator a, b;
    View a_view, b_view;
    bool hermitian;
    double alpha = 1;
    double beta = 0;
    Operator addend = {};
    double shift = 0;
    bool from_full = false; ///< Whether a factor is half of a full operator.

    [[nodiscard]] product::SortedFactors factors(matrix::Context& context) const {
        return {context, matrix_of(a), a_view, matrix_of(b), b_view};
    }

    Operator run(Workspace& space, product::SortedFactors& sorted,
                 const product::Filter& filter) const {
        const SparseMatrix* const more = addend.empty() ? nullptr : &matrix_of(addend);
        product::Result result = multiply_filtered(*space.context_, sorted.left(), sorted.right(),
                                                   {alpha, beta, more, shift, hermitian}, filter);
        return operator_of(*space.context_, std::move(result.c),
                           {{}, hermitian, a.storage().coarse});
    }
};

Workspace::Product Workspace::in_blocks(Product product, bool coarse) {
    const Operator a = in_blocks(product.a, coarse);
    for (Operator* other : {&product.b, &product.addend}) {
        *other = *other == product.a ? a : in_blocks(*other, coarse);
    }
    product.a = a;
    return product;
}

// Fine blocks get their chance unless the larger factor is coarse. A diagonal factor has no say.
Operator Workspace::multiply(const Product& product, double error) {
    progress::tick();
    const Storage& a = product.a.storage();
    const Storage& b = product.b.storage();
    if (a.block_diagonal || b.block_diagonal) {
        return multiply(product, error, a.block_diagonal ? b.coarse : a.coarse);
    }
    if (is_mostly_coarse(std::array{product.a, product.b})) {
        const Product coarse = in_blocks(product, true);
        if (!would_be_faster_in_fine_blocks(*context_, layout_, coarse.a.storage(),
                                            coarse.b.storage(), error / std::abs(product.alpha))) {
            return multiply(coarse, error, true);
        }
    }
    return multiply(product, error, false);
}

Operator Workspace::multiply(const Product& given, double error, bool coarse) {
    Product product = in_blocks(given, coarse);
    const size_t rows = blocks(coarse).blocks();
    const double product_error = error / std::abs(product.alpha);
    // With a factor that is block diagonal, no terms add up and nothing fills in.
    ProductPlan plan{share::largest_skipped * product_error, coarse,
                     product.from_full || std::max(fill(product.a), fill(product.b)) > full_from};
    {
        product::SortedFactors factors = product.factors(*context_);
        if (std::min(factors.left().all_blocks(), factors.right().all_blocks()) > rows) {
            plan = plan_product(*context_, factors, layout_.coarse, coarse, product.hermitian,
                                product_error);
        }
        if (plan.coarse == coarse) {
            usage_.spent_ns += plan.ns;
            usage_.product_ns =
                plan.ns > 0 ? plan.ns / (product.hermitian ? 1 : 2) : usage_.product_ns;
            usage_.truncations += !plan.full && error > 0 && rows > 1 ? 1U : 0U;
            const double aim = plan.full ? share::of_full_product : 1;
            const double diagonal_skip = product.hermitian
                                             ? std::min(share::diagonal_skip * plan.skip,
                                                        share::skipped_in_trace / to_double(rows))
                                             : plan.skip;
            return product.run(
                *this, factors,
                {aim * plan.skip, aim * share::dropped * error, aim * diagonal_skip});
        }
    }
    logger().debug("The factors fill up, and move to blocks of up to {} rows",
                   layout_.coarse.largest());
    product = {};
    return multiply(given, error, true);
}

Operator Workspace::multiply(const Product& given, const TraceAccuracy& accuracy) {
    progress::tick();
    const bool coarse = given.a.storage().coarse || given.b.storage().coarse;
    const Product product = in_blocks(given, coarse);
    std::vector<Operator> alike;
    std::deque<product::SortedRows> sizes;
    std::vector<product::Weights> weights;
    for (const auto& [weight, factor] : accuracy.weights) {
        alike.push_back(in_blocks(weight, coarse));
        // A Hermitian result asks only for the weights of the blocks that are stored.
        const View view = product.hermitian ? View::plain : weight.storage().view();
        weights.push_back({&sizes.emplace_back(*context_, matrix_of(alike.back()), view), factor});
    }
    const double side = to_double(size()) / to_double(blocks(coarse).blocks());
    const double fineness = std::min(1.0, std::pow(side / share::trace_term_side, 2));
    product::SortedFactors factors = product.factors(*context_);
    return product.run(
        *this, factors,
        {.skip = accuracy.least_term / std::abs(product.alpha),
         .drop = accuracy.least_element,
         .weights = weights,
         .weighted_skip = fineness * accuracy.least_weighted_term / std::abs(product.alpha),
         .masked = accuracy.masked});
}

// `multiply` gets each product, with its share of the error. Without any, the result is empty.
Operator Workspace::expand(const Expression& expression, Symmetry symmetry,
                           const std::function<Operator(const Product&, double)>& multiply) {
    std::vector<Product> products;
    Expression rest;
    double shift = 0;
    for (const Expression::Term& term : expression.terms) {
        if (term.factors.size() > 2) {
            throw std::logic_error("a term has more than two factors");
        }
        if (term.factors.empty()) {
            shift = term.coefficient;
        } else if (term.coefficient != 0 && term.factors.size() == 1) {
            rest.terms.push_back(term);
        } else if (term.coefficient != 0) {
            const Factor& a = term.factors[0];
            const Factor& b = term.factors[1];
            products.push_back({a.base, b.base, a.base.storage().view(a.adjoint),
                                b.base.storage().view(b.adjoint), symmetry == Symmetry::hermitian,
                                term.coefficient});
        }
    }
    Operator result;
    double beta = 0;
    if (!products.empty() && !rest.terms.empty()) {
        const Factor& first = rest.terms[0].factors[0];
        const bool as_it_is = rest.terms.size() == 1 && !first.adjoint &&
                              first.base.storage().hermitian == products[0].hermitian;
        result = as_it_is ? first.base : sum(rest, 0, symmetry);
        beta = as_it_is ? rest.terms[0].coefficient : 1;
    }
    for (Product& product : products) {
        product.addend = std::move(result);
        product.beta = std::exchange(beta, 1);
        product.shift = std::exchange(shift, 0);
        result = multiply(product, 1 / to_double(products.size()));
    }
    return result;
}

Operator Workspace::evaluate(const Expression& expression, double error, Symmetry symmetry) {
    const Operator result = expand(expression, symmetry, [&](const Product& product, double part) {
        return multiply(product, part * error);
    });
    if (!result.empty()) {
        return result;
    }
    Expression linear = expression;
    std::erase_if(linear.terms, [](const Expression::Term& term) { return term.coefficient == 0; });
    return sum(linear, error, symmetry);
}

Operator Workspace::evaluate(const Expression& expression, const TraceAccuracy& accuracy,
                             Symmetry symmetry) {
    const Operator result = expand(expression, symmetry, [&](const Product& product, double) {
        return multiply(product, accuracy);
    });
    return result.empty() ? evaluate(expression, 0, symmetry) : result;
}

// A block-diagonal Z moves no block, so the stored triangle of A is all that it takes.
Operator Workspace::congruence(const Factor& z, double stretch, const Operator& a, double error) {
    const Storage& outer = z.base.storage();
    const View inner = outer.block_diagonal ? View::plain : View::hermitian;
    const Operator half =
        multiply({a, z.base, inner, outer.view(z.adjoint), false}, error / stretch);
    Product rest{z.base, half, outer.view(!z.adjoint), View::plain, true};
    rest.from_full = fill(a) > full_from;
    return multiply(rest, error);
}

double Workspace::cost_of_square(const Operator& a, double error) {
    const Storage& storage = a.storage();
    product::SortedFactors factors(*context_, *storage.matrix, storage.view(), *storage.matrix,
                                   storage.view());
    return plan_product(*context_, factors, layout_.coarse, storage.coarse, storage.hermitian,
                        error)
        .ns;
}

} // namespace peano::linalg
