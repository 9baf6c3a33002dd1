#include "sparse/multiply/column_summer.hpp"

#include "core/base/lists.hpp"
#include "core/kernel/vectors.hpp"

#include <cstring>
#include <utility>

namespace peano::product {
namespace {

/// Writes one plane of the block the right way round, with its columns `stride` apart.
void copy_plane(const KeyedBlock& block, size_t plane, size_t height, size_t width, double* to,
                size_t stride) {
    const double* const from = block.values() + plane * height * width;
    const double sign = plane == 1 && block.transposed() ? -1 : 1;
    if (stride == height) {
        block.transposed() ? kernel::transpose(from, height, width, to)
                           : kernel::scale(1, from, to, height * width);
        if (sign < 0) {
            kernel::scale(sign, to, to, height * width);
        }
        return;
    }
    for (size_t col = 0; col < width; ++col) {
        for (size_t row = 0; row < height; ++row) {
            to[row + col * stride] =
                sign * from[block.transposed() ? col + row * width : row + col * height];
        }
    }
}

} // namespace

ColumnSummer::ColumnSummer(Context& context, const SortedRows& a, const SortedRows& b, double work)
    : context_(&context), rows_(a.rows()), inner_(a.cols()), cols_(b.cols()), a_planes_(a.planes()),
      b_planes_(b.planes()), planes_(std::max(a_planes_, b_planes_)),
      run_kernel_(context.kernels().for_runs(
          std::max({rows_.largest(), inner_.largest(), cols_.largest()}))),
      summer_(context.kernels(), {rows_.kinds(), cols_.kinds(), inner_.kinds()}, planes_, b_planes_,
              work),
      sums_(context.array<double>(planes_ * planes_ * tallest_panel * padded_size())) {
    std::fill_n(sums_.data(), sums_.size(), 0.0);
}

void ColumnSummer::pack(std::span<const size_t> panel, const PairFinder& pairs) {
    panel_ = panel;
    pairs_ = &pairs;
    const std::span lefts = pairs.lefts();
    size_t elements = lefts.size() * padded_size();
    for (size_t at = 0; run_kernel_.code == nullptr && at < lefts.size(); ++at) {
        elements += rows_.size(panel[pairs.left_rows()[at]]) * inner_.size(lefts[at].column);
    }
    elements *= planes_;
    if (packed_.size() < elements) {
        context_->enlarge(packed_, 0, elements + elements / 4);
    }
    run_kernel_.code != nullptr ? pack_for_runs() : pack_for_terms();
}

void ColumnSummer::pack_for_runs() {
    const std::span lefts = pairs_->lefts();
    const size_t size = padded_size();
    grow(plane_rows_, planes_ == 2 ? 2 * lefts.size() : 0);
    double* to = packed_.data();
    for (size_t at = 0; at < lefts.size(); ++at, to += planes_ * size) {
        const size_t row = pairs_->left_rows()[at];
        const size_t height = rows_.size(panel_[row]);
        const size_t width = inner_.size(lefts[at].column);
        prefetch(lefts[std::min(at + kernel::terms_ahead, lefts.size() - 1)].values(),
                 a_planes_ * height * width);
        if (a_planes_ * height * width != planes_ * size) {
            std::fill_n(to, planes_ * size, 0.0);
        }
        for (size_t plane = 0; plane < a_planes_; ++plane) {
            copy_plane(lefts[at], plane, height, width, to + plane * size, run_kernel_.side);
        }
        if (planes_ == 2) {
            plane_rows_[2 * at] = static_cast<std::uint8_t>(2 * row);
            plane_rows_[2 * at + 1] = static_cast<std::uint8_t>(2 * row + 1);
        }
    }
}

void ColumnSummer::pack_for_terms() {
    const std::span lefts = pairs_->lefts();
    grow(blocks_, lefts.size());
    double* to = packed_.data();
    for (size_t at = 0; at < lefts.size(); ++at) {
        const size_t height = rows_.size(panel_[pairs_->left_rows()[at]]);
        const size_t width = inner_.size(lefts[at].column);
        prefetch(lefts[std::min(at + kernel::terms_ahead, lefts.size() - 1)].values(),
                 std::min(a_planes_ * height * width, tuning::prefetched_c_elements));
        if (planes_ == 1 && !lefts[at].transposed()) {
            // Such a block is long enough for the prefetcher where it lies.
            blocks_[at] = lefts[at].values();
            continue;
        }
        if (a_planes_ != planes_) {
            std::fill_n(to, planes_ * height * width, 0.0);
        }
        for (size_t plane = 0; plane < a_planes_; ++plane) {
            copy_plane(lefts[at], plane, height, width, to + plane * height, planes_ * height);
        }
        blocks_[at] = std::exchange(to, to + planes_ * height * width);
    }
}

void ColumnSummer::sum(const PanelColumn& column) {
    j_ = column.j;
    if (run_kernel_.code == nullptr) {
        list_terms(column);
    } else {
        planes_ == 1 ? sum_runs<1>(column) : sum_runs<2>(column);
    }
}

template <size_t planes>
void ColumnSummer::sum_runs(const PanelColumn& column) {
    const size_t side = run_kernel_.side;
    const size_t size = padded_size();
    const size_t width = cols_.size(column.j);
    const size_t b_planes = planes == 1 ? 1 : b_planes_;
    const bool all_full = width == side && inner_.kinds().front() == side;
    const std::span all_rows = planes == 1 ? pairs_->left_rows() : plane_rows_;
    for (const Run& run : column.runs) {
        const Run& later = (&run)[kernel::terms_ahead];
        prefetch(later.right().values(), b_planes * size);
        prefetch(packed_.data() + planes * size * later.first, planes * size);
        const double* const lefts = packed_.data() + planes * size * run.first;
        const std::span rows = all_rows.subspan(planes * run.first, planes * run.count);
        const KeyedBlock right = run.right();
        const size_t depth = all_full ? side : inner_.size(pairs_->lefts()[run.first].column);
        if (planes == 1 && depth * width == size) {
            run_kernel_.code(lefts, rows, right.values(), right.transposed(), sums_.data());
            continue;
        }
        for (size_t plane = 0; plane < b_planes; ++plane) {
            std::array<double, 16> padded{};
            copy_plane(right, plane, depth, width, padded.data(), side);
            run_kernel_.code(lefts, rows, padded.data(), false,
                             sums_.data() + plane * 2 * tallest_panel * size);
        }
    }
}

// A stable counting sort by row. The kernel prefetches from the terms that follow, so the list is
// continued with the next column's runs.
void ColumnSummer::list_terms(const PanelColumn& column) {
    const std::uint8_t* const rows = pairs_->left_rows().data();
    for (const Run& run : column.runs) {
        for (const size_t row : std::span(rows + run.first, run.count)) {
            ++term_ends_[row];
        }
    }
    size_t count = taken_terms_ = 0;
    for (RowMask left = column.rows; left != 0; left &= left - 1) {
        count += std::exchange(term_ends_[static_cast<size_t>(std::countr_zero(left))], count);
    }
    grow(terms_, count + kernel::terms_ahead);
    std::uint32_t depth = 0;
    for (const Run& run : column.runs) {
        depth = static_cast<std::uint32_t>(inner_.size(pairs_->lefts()[run.first].column));
        const KeyedBlock right = run.right();
        for (size_t at = run.first; at < run.first + run.count; ++at) {
            terms_[term_ends_[rows[at]]++] = {blocks_[at], right.values(), depth,
                                              right.transposed()};
        }
    }
    for (const Run& run : std::span(std::to_address(column.runs.end()), kernel::terms_ahead)) {
        terms_[count++] = {blocks_[std::min<size_t>(run.first, blocks_.size() - 1)],
                           run.right().values(), depth, false};
    }
}

void ColumnSummer::take_terms(size_t row, double* c) {
    const size_t i = panel_[row];
    const size_t height = rows_.size(i);
    const size_t width = cols_.size(j_);
    grow(stacked_, planes_ == 2 ? 2 * height * width : 0);
    const size_t begin = std::exchange(taken_terms_, std::exchange(term_ends_[row], 0));
    summer_.sum(rows_.kind_of()[i], cols_.kind_of()[j_], {&terms_[begin], taken_terms_ - begin},
                planes_ == 2 ? stacked_.data() : c, true);
    for (size_t col = 0; planes_ == 2 && col < width; ++col) {
        for (size_t at = 0; at < height; ++at) {
            c[col * height + at] = stacked_[2 * col * height + at];
            c[(width + col) * height + at] = stacked_[(2 * col + 1) * height + at];
        }
    }
}

void ColumnSummer::take(size_t row, double* c) {
    if (run_kernel_.code == nullptr) {
        take_terms(row, c);
        return;
    }
    const size_t size = padded_size();
    double* sum = sums_.data() + planes_ * row * size;
    if (b_planes_ == 2) {
        // A Re(B) + i A Im(B)
        double* const other = sum + 2 * tallest_panel * size;
        for (size_t at = 0; at < size; ++at) {
            sum[at] -= std::exchange(other[size + at], 0);
            sum[size + at] += std::exchange(other[at], 0);
        }
    }
    const size_t height = rows_.size(panel_[row]);
    const size_t width = cols_.size(j_);
    for (size_t plane = 0; plane < planes_; ++plane, sum += size, c += height * width) {
        if (constexpr size_t whole = 16; height * width == whole) {
            std::memcpy(c, sum, whole * sizeof(double));
            std::memset(sum, 0, whole * sizeof(double));
            continue;
        }
        for (size_t col = 0; col < width; ++col) {
            std::copy_n(sum + col * run_kernel_.side, height, c + col * height);
        }
        std::fill_n(sum, size, 0.0);
    }
}

} // namespace peano::product
