#include "support/models.hpp"

#include <cmath>

namespace peano::test {
namespace {

constexpr size_t orbitals = 6;

void couple(std::vector<Triplet>& elements, size_t one, size_t other, double largest,
            Random& random) {
    for (size_t row = one * orbitals; row < (one + 1) * orbitals; ++row) {
        for (size_t col = other * orbitals; col < (other + 1) * orbitals && col < row; ++col) {
            const double value = largest * random.number();
            elements.push_back({row, col, value});
            elements.push_back({col, row, value});
        }
    }
}

Matrix shuffled_atoms(const Runtime& runtime, const Matrix& a) {
    const BlockSizes atoms = a.row_blocks();
    std::vector<size_t> starts(atoms.size());
    std::exclusive_scan(atoms.begin(), atoms.end(), starts.begin(), size_t{0});
    std::vector<size_t> order;
    BlockSizes sizes;
    for (const size_t atom : Random(2).permutation(atoms.size())) {
        sizes.push_back(atoms[atom]);
        for (size_t orbital = 0; orbital < atoms[atom]; ++orbital) {
            order.push_back(starts[atom] + orbital);
        }
    }
    return permute(runtime, a, order, sizes);
}

} // namespace

BlockSizes repeated(const BlockSizes& pattern, size_t count) {
    BlockSizes sizes(count);
    for (size_t at = 0; at < count; ++at) {
        sizes[at] = pattern[at % pattern.size()];
    }
    return sizes;
}

Matrix random_matrix(const Runtime& runtime, const BlockSizes& rows, const BlockSizes& cols,
                     double fill, Random& random) {
    std::vector<Block> blocks;
    for (size_t i = 0; i < rows.size(); ++i) {
        for (size_t j = 0; j < cols.size(); ++j) {
            if (random.chance(fill)) {
                blocks.push_back({i, j, random.numbers(rows[i] * cols[j])});
            }
        }
    }
    return Matrix::from_blocks(runtime, rows, cols, blocks);
}

Matrix banded_matrix(const Runtime& runtime, const BlockSizes& blocks, size_t reach, double decay,
                     Random& random) {
    std::vector<Block> band;
    for (size_t i = 0; i < blocks.size(); ++i) {
        for (size_t j = i - std::min(i, reach); j < std::min(blocks.size(), i + reach + 1); ++j) {
            band.push_back(
                {i, j,
                 random.numbers(blocks[i] * blocks[j],
                                std::pow(decay, std::abs(to_double(i) - to_double(j))))});
        }
    }
    return Matrix::from_blocks(runtime, blocks, blocks, band);
}

System make_system(const Runtime& runtime, const Crystal& crystal) {
    const size_t nx = crystal.cells[0];
    const size_t ny = crystal.cells[1];
    const size_t molecules = nx * ny * crystal.cells[2];
    const BlockSizes atoms = repeated({4, 1, 1}, 3 * molecules);
    Random random(1);
    const auto make = [&](double inside, double between, auto diagonal) {
        std::vector<Triplet> elements;
        for (size_t cell = 0; cell < molecules; ++cell) {
            for (size_t row = cell * orbitals; row < (cell + 1) * orbitals; ++row) {
                elements.push_back({row, row, diagonal(row)});
            }
            couple(elements, cell, cell, inside, random);
            const size_t x = crystal.piece == 0 ? cell % nx : cell % nx % crystal.piece;
            for (const auto& [place, step] :
                 {std::pair(x, size_t{1}), {cell / nx % ny, nx}, {cell / nx / ny, nx * ny}}) {
                if (place != 0) {
                    couple(elements, cell, cell - step, between, random);
                }
            }
        }
        const Matrix a = Matrix::from_triplets(runtime, atoms, atoms, elements);
        return crystal.shuffled ? shuffled_atoms(runtime, a) : a;
    };
    return {make(0.25, crystal.hopping, [](size_t row) { return row % 2 == 0 ? -1.0 : 1.0; }),
            make(0.1, crystal.overlap, [](size_t) { return 1.0; }), orbitals / 2 * molecules};
}

Matrix metal(const Runtime& runtime, const std::array<size_t, 3>& sides, double stagger) {
    const size_t n = sides[0] * sides[1] * sides[2];
    std::vector<Triplet> elements;
    for (size_t site = 0; site < n; ++site) {
        size_t step = 1;
        size_t parity = 0;
        for (const size_t side : sides) {
            const size_t place = site / step % side;
            const size_t next = site - place * step + (place + 1) % side * step;
            if (side > 1) {
                elements.insert(elements.end(), {{site, next, -1}, {next, site, -1}});
            }
            step *= side;
            parity += place;
        }
        elements.push_back({site, site, parity % 2 == 0 ? stagger : -stagger});
    }
    return Matrix::from_triplets(runtime, uniform_blocks(n, 4), uniform_blocks(n, 4), elements);
}

Matrix disturbed(const Runtime& runtime, const Matrix& a, double share, bool diagonal_too) {
    std::vector<Triplet> elements = a.to_triplets();
    for (auto& [row, col, value] : elements) {
        if (diagonal_too || row != col) {
            value *=
                1 + share * Random(std::min(row, col) * a.rows() + std::max(row, col)).number();
        }
    }
    return Matrix::from_triplets(runtime, a.row_blocks(), a.col_blocks(), elements);
}

} // namespace peano::test
