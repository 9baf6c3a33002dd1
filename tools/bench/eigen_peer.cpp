#include "eigen_peer.hpp"

#include "core/base/numbers.hpp"
#include "core/base/stopwatch.hpp"
#include "peano/error.hpp"

#include <Eigen/SparseCore>
#include <unsupported/Eigen/SparseExtra>

namespace peano::bench::eigen {
namespace {

using Sparse = Eigen::SparseMatrix<double>;

Sparse to_eigen(const Matrix& a) {
    std::vector<Eigen::Triplet<double>> elements;
    for (const auto& [row, col, value] : a.to_triplets()) {
        elements.emplace_back(row, col, value);
    }
    Sparse sparse(static_cast<int>(a.rows()), static_cast<int>(a.cols()));
    sparse.setFromTriplets(elements.begin(), elements.end());
    return sparse;
}

Run finished(double seconds, const Sparse& sparse, const Runtime* runtime, const BlockSizes& rows,
             const BlockSizes& cols) {
    if (runtime == nullptr) {
        return {seconds, {}};
    }
    std::vector<Triplet> elements;
    for (Eigen::Index col = 0; col < sparse.outerSize(); ++col) {
        for (Sparse::InnerIterator element(sparse, col); element; ++element) {
            elements.push_back(
                {static_cast<size_t>(element.row()), static_cast<size_t>(col), element.value()});
        }
    }
    return {seconds, Matrix::from_triplets(*runtime, rows, cols, elements)};
}

} // namespace

Work product(const Matrix& a, const Matrix& b) {
    return [left = to_eigen(a), right = to_eigen(b), a, b](const Runtime* runtime) {
        const Stopwatch clock;
        const Sparse c = left * right;
        return finished(clock.seconds(), c, runtime, a.row_blocks(), b.col_blocks());
    };
}

Work purification(const Matrix& start, size_t occupied, size_t steps, double filter) {
    return [first = to_eigen(start), sizes = start.row_blocks(), occupied, steps,
            filter](const Runtime* runtime) {
        const Stopwatch clock;
        Sparse x = first;
        for (size_t step = 0; step < steps; ++step) {
            Sparse square = x * x;
            if (x.diagonal().sum() <= to_double(occupied)) {
                square = 2 * x - square;
            }
            square.prune(filter, 1);
            x.swap(square);
        }
        return finished(clock.seconds(), x, runtime, sizes, sizes);
    };
}

double seconds_to_load(const std::string& path) {
    const Stopwatch clock;
    Sparse a;
    if (!Eigen::loadMarket(a, path)) {
        throw Error("Eigen cannot read " + path);
    }
    return clock.seconds();
}

} // namespace peano::bench::eigen
