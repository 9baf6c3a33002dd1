#include "sparse/matrix/algebra.hpp"

#include "core/base/tuning.hpp"
#include "core/kernel/vectors.hpp"
#include "sparse/matrix/assemble.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/matrix/shipping.hpp"

#include <cmath>
#include <cstring>

namespace peano::matrix {
namespace {

double index_work(const Pattern& pattern) {
    return machine::product_ns * to_double(pattern.blocks());
}

/// A factor above a half rounds no number to 0.
bool may_underflow(Complex factor) {
    return std::abs(factor) <= 0.5;
}

/// Adds `factor` times a block of planes of this `area` to a complex one.
void add_to_complex(Complex factor, std::span<const double> block, size_t area, double* sum) {
    kernel::add(1, sum, factor.real(), block.data(), sum, block.size());
    if (factor.imag() != 0) {
        kernel::add(1, sum + area, factor.imag(), block.data(), sum + area, area);
        kernel::add(1, sum, -factor.imag(), block.data() + area, sum, block.size() - area);
    }
}

/// C has all the blocks of the summand. Those that follow one another in both are added in one go.
void add_row(Summand summand, size_t i, const SparseMatrix& c) {
    const SparseMatrix& a = *summand.matrix;
    const size_t end = a.starts[i + 1];
    for (size_t from = a.starts[i], to = c.starts[i]; from < end;) {
        while (c.columns[to] != a.columns[from]) {
            ++to;
        }
        if (a.planes != c.planes || summand.factor.imag() != 0) {
            add_to_complex(summand.factor, a.span(from), a.area(from), c.block(to));
            ++from;
            continue;
        }
        const double* const first = a.block(from);
        double* const target = c.block(to);
        for (; from < end && a.columns[from] == c.columns[to]; ++from) {
            ++to;
        }
        kernel::add(1, target, summand.factor.real(), first, target,
                    static_cast<size_t>(a.block(from) - first));
    }
}

bool stays(const Selection& selection, size_t block) {
    return selection.empty() || selection[block] != 0;
}

template <class Visit>
void for_each_selected(const Pattern& pattern, const Selection& selection, size_t i,
                       Visit&& visit) {
    for (size_t block = pattern.starts[i]; block < pattern.starts[i + 1]; ++block) {
        if (stays(selection, block)) {
            visit(block);
        }
    }
}

Pattern selected_pattern(Context& context, const Pattern& a, const Selection& selection,
                         size_t planes) {
    const auto find = [&](size_t i, size_t /*worker*/, std::vector<Index>& columns) {
        for_each_selected(a, selection, i,
                          [&](size_t block) { columns.push_back(a.columns[block]); });
    };
    return find_pattern(context, a.rows, a.cols, index_work(a), find, planes);
}

} // namespace

SparseMatrix identity(Context& context, const Partition& rows, const Partition& cols) {
    return assemble(context, rows, cols, rows.length(), [&](size_t i, auto visit) {
        for (size_t row = rows.start(i); row < rows.start(i + 1); ++row) {
            visit(row, row, 1.0);
        }
    });
}

SparseMatrix shift_diagonal(Context& context, const SparseMatrix& a, Complex shift,
                            ZeroNotes* zeros) {
    return add(context, 1, a, shift, identity(context, a.rows, a.cols), zeros);
}

SparseMatrix scale(Context& context, Complex alpha, const SparseMatrix& a, ZeroNotes* zeros) {
    if (alpha.imag() == 0 && (zeros == nullptr || !may_underflow(alpha))) {
        return select(context, a, {}, alpha.real());
    }
    return sum(context, a.rows, a.cols, std::array{Summand{alpha, &a}}, {.zeros = zeros});
}

SparseMatrix sum(Context& context, const Partition& rows, const Partition& cols,
                 std::span<const Summand> summands, const SumOptions& options) {
    double work = 0;
    size_t planes = 1;
    for (const Summand& summand : summands) {
        work += summand.matrix->pass_work();
        planes = summand.factor.imag() != 0 ? 2 : std::max(planes, summand.matrix->planes);
    }
    PerWorker<ColumnSet> sets(context);
    const auto find_columns = [&](size_t i, size_t worker, std::vector<Index>& columns) {
        ColumnSet& set = sets.get(worker, cols.blocks());
        for (const auto [factor, a] : summands) {
            for (size_t block = a->starts[i]; block < a->starts[i + 1]; ++block) {
                set.insert(a->columns[block]);
            }
        }
        if (options.shift) {
            set.insert(i);
        }
        set.drain(columns);
    };
    SparseMatrix c(context, find_pattern(context, rows, cols, work / 2, find_columns, planes));
    c.norms = context.array<double>(options.with_norms ? c.blocks() : 0);
    context.for_rows(rows, work + c.pass_work(), [&](size_t i, size_t worker) {
        std::fill(c.block(c.starts[i]), c.block(c.starts[i + 1]), 0.0);
        for (const Summand& summand : summands) {
            add_row(summand, i, c);
        }
        for (size_t at = 0; options.zeros != nullptr && at < summands.size(); ++at) {
            // An element of the last summand that cancels is one of an earlier summand too.
            if (at + 1 < summands.size() || may_underflow(summands[at].factor)) {
                options.zeros->add_vanished(worker, c, i, *summands[at].matrix);
            }
        }
        double* const corner = options.shift ? c.block(c.find(i, i)) : nullptr;
        for (size_t at = 0; options.shift && at < rows.size(i); ++at) {
            corner[at * (rows.size(i) + 1)] += *options.shift;
        }
        for (size_t block = c.starts[i]; options.with_norms && block < c.starts[i + 1]; ++block) {
            c.norms[block] = norm_of(c.span(block));
        }
    });
    return c;
}

SparseMatrix add(Context& context, Complex alpha, const SparseMatrix& a, Complex beta,
                 const SparseMatrix& given_b, ZeroNotes* zeros) {
    SparseMatrix room;
    const std::array summands{Summand{alpha, &a},
                              Summand{beta, &aligned(context, given_b, a.rows, room)}};
    return sum(context, a.rows, a.cols, summands, {.zeros = zeros});
}

void adjoint_block(const double* from, size_t height, size_t width, size_t planes, double* to) {
    kernel::transpose(from, height, width, to);
    if (const size_t area = height * width; planes == 2) {
        kernel::transpose(from + area, height, width, to + area);
        kernel::scale(-1, to + area, to + area, area);
    }
}

SparseMatrix adjoint(Context& context, const SparseMatrix& given) {
    SparseMatrix room;
    if (given.rows.spread()) {
        room = ship_by(context, given, given.rows, [&](size_t, size_t block, auto send) {
            send(given.cols.holder(given.columns[block]));
        });
    }
    const SparseMatrix& a = given.rows.spread() ? room : given;
    TransposedPattern flipped = transposed(context, a);
    SparseMatrix result(context, std::move(flipped.pattern));
    context.for_each(result.rows, result.pass_work(), [&](size_t i) {
        for (size_t block = result.starts[i]; block < result.starts[i + 1]; ++block) {
            adjoint_block(a.block(flipped.sources[block]), result.rows.size(i),
                          result.cols.size(result.columns[block]), a.planes, result.block(block));
        }
    });
    return result;
}

SparseMatrix conjugate(Context& context, const SparseMatrix& a) {
    SparseMatrix result = select(context, a, {});
    context.for_each(a.is_complex() ? result.blocks() : 0, result.pass_work(), [&](size_t block) {
        const std::span imaginary = result.span(block).subspan(result.area(block));
        kernel::scale(-1, imaginary.data(), imaginary.data(), imaginary.size());
    });
    return result;
}

SparseMatrix with_planes(Context& context, const SparseMatrix& a, size_t planes) {
    SparseMatrix result(context, selected_pattern(context, a, {}, planes));
    context.for_each(result.blocks(), result.pass_work(), [&](size_t block) {
        const size_t common = std::min(a.elements(block), result.elements(block));
        std::fill(std::copy_n(a.block(block), common, result.block(block)), result.block(block + 1),
                  0.0);
    });
    return result;
}

bool is_nearly_real(Context& context, const SparseMatrix& a, double share) {
    if (!a.is_complex()) {
        return true;
    }
    bool nearly = true;
    for (size_t i = 0; nearly && i < a.rows.blocks(); ++i) {
        for (size_t within = 0; nearly && within < a.rows.size(i); ++within) {
            double real_parts = 0;
            double imaginary_parts = 0;
            a.for_each_in_row(i, within, [&](size_t /*col*/, Complex value) {
                real_parts = std::max(real_parts, std::abs(value.real()));
                imaginary_parts = std::isnan(value.imag())
                                      ? HUGE_VAL
                                      : std::max(imaginary_parts, std::abs(value.imag()));
            });
            nearly = imaginary_parts <= share * real_parts;
        }
    }
    return !context.ranks(a.rows).any(!nearly);
}

SparseMatrix select(Context& context, const SparseMatrix& a, const Selection& selection,
                    double alpha) {
    SparseMatrix result(context, selected_pattern(context, a, selection, a.planes));
    const bool keeps_norms = alpha == 1 && a.norms.size() != 0;
    result.norms = context.array<double>(keeps_norms ? result.blocks() : 0);
    context.for_each(result.rows, result.pass_work(), [&](size_t i) {
        size_t next = result.starts[i];
        for_each_selected(a, selection, i, [&](size_t block) {
            if (keeps_norms) {
                result.norms[next] = a.norms[block];
            }
            kernel::scale(alpha, a.block(block), result.block(next++), a.elements(block));
        });
    });
    return result;
}

SparseMatrix close_up(Context& context, SparseMatrix a, const Selection& selection) {
    Pattern kept = selected_pattern(context, a, selection, a.planes);
    if (kept.elements() * sizeof(double) < tuning::closed_up_from * context.threads() ||
        4 * kept.elements() < a.elements()) {
        return select(context, a, selection);
    }
    auto norms = context.array<double>(a.norms.size() != 0 ? kept.blocks() : 0);
    for (size_t block = 0, next = 0; block < a.blocks(); ++block) {
        if (stays(selection, block)) {
            if (norms.size() != 0) {
                norms[next] = a.norms[block];
            }
            std::memmove(a.values.data() + kept.offsets[next++], a.block(block),
                         a.span(block).size_bytes());
        }
    }
    static_cast<Pattern&>(a) = std::move(kept);
    a.norms = std::move(norms);
    return a;
}

void mirror_within(double* block, size_t size, size_t planes) {
    for (size_t plane = 0; plane < planes; ++plane, block += size * size) {
        for (size_t col = 0; col < size; ++col) {
            double& corner = block[col * (size + 1)];
            corner = plane == 0 ? corner : 0;
            for (size_t row = col + 1; row < size; ++row) {
                const double above = block[col + row * size];
                block[row + col * size] = plane == 0 ? above : -above;
            }
        }
    }
}

SparseMatrix mirror(Context& context, const SparseMatrix& given, const Selection& selection) {
    if (context.ranks(given.rows).several() && context.ranks().any(!selection.empty())) {
        return mirror(context, select(context, given, selection), {});
    }
    SparseMatrix room;
    const SparseMatrix& upper = with_columns(context, given, room);
    const TransposedPattern lower = transposed(context, upper);
    // Calls visit(column, block of upper) along row i of the result.
    const auto walk = [&](size_t i, auto visit) {
        for (size_t block = lower.pattern.starts[i]; block < lower.pattern.starts[i + 1]; ++block) {
            if (lower.pattern.columns[block] < i && stays(selection, lower.sources[block])) {
                visit(lower.pattern.columns[block], lower.sources[block]);
            }
        }
        for_each_selected(upper, selection, i,
                          [&](size_t block) { visit(upper.columns[block], block); });
    };
    SparseMatrix result(context,
                        find_pattern(
                            context, upper.rows, upper.rows.spread() ? upper.rows : upper.cols,
                            index_work(upper),
                            [&](size_t i, size_t, auto& columns) {
                                walk(i, [&](Index j, size_t) { columns.push_back(j); });
                            },
                            upper.planes));
    result.norms = context.array<double>(upper.norms.size() != 0 ? result.blocks() : 0);
    context.for_each(result.rows, result.pass_work(), [&](size_t i) {
        const size_t height = result.rows.size(i);
        size_t block = result.starts[i];
        walk(i, [&](Index j, size_t source) {
            if (j < i) {
                adjoint_block(upper.block(source), height, result.cols.size(j), upper.planes,
                              result.block(block));
            } else {
                std::ranges::copy(upper.span(source), result.block(block));
            }
            if (j == i) {
                mirror_within(result.block(block), height, upper.planes);
            }
            if (result.norms.size() != 0) {
                result.norms[block] = j == i ? norm_of(result.span(block)) : upper.norms[source];
            }
            ++block;
        });
    });
    return result;
}

} // namespace peano::matrix
