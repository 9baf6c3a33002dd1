#include "sparse/matrix/row_builder.hpp"

#include "core/base/tuning.hpp"
#include "sparse/matrix/norms.hpp"

#include <mutex>
#include <numeric>
#include <shared_mutex>
#include <utility>

namespace peano::matrix {

void RowBuffer::keep_from(double least, size_t column) {
    if (const double norm = norm_of({values_.data() + used_, next_size_}); !(norm < least)) {
        blocks_.push_back({row_, static_cast<Index>(column), used_, norm});
        used_ += next_size_;
    }
}

void RowBuffer::make_room(size_t elements) {
    context_->enlarge(values_, used_, 2 * (used_ + elements));
}

/// A task's values get their place once all earlier tasks have theirs. So that no thread waits,
/// a task that ends early leaves its values for the one that closes the gap to copy.
class RowBuilder {
public:
    RowBuilder(Context& context, const Partition& rows, const Partition& cols, Forecast forecast,
               size_t height)
        : context_(&context), work_(forecast.work), height_(height), spare_(context.threads()) {
        const size_t fewest = std::min(forecast.elements / tuning::row_buffer_elements,
                                       divide_up(rows.held(), height));
        const size_t most =
            height > 1 ? std::max(tuning::fewest_panels, 2 * context.threads()) : absent;
        const size_t for_threads = std::min(most, context.cut(rows.held(), work_).size());
        for (const Range range : Context::stretches(rows, std::max(fewest, for_threads))) {
            parts_.emplace_back().rows = range;
        }
        matrix_.rows = rows;
        matrix_.cols = cols;
        matrix_.planes = forecast.planes;
        matrix_.starts = context.array<size_t>(rows.blocks() + 1);
        matrix_.values = context.array<double>(forecast.elements);
    }

    SparseMatrix build(const PanelMaker& make) && {
        const auto graph = runtime::TaskGraph::independent(parts_.size());
        const auto rows_of = [&](size_t task) { return curve::Box{parts_[task].rows, {}, {}}; };
        context_->run(graph, work_, rows_of, [&](size_t task, size_t worker) {
            RowBuffer out;
            out.context_ = context_;
            out.values_ = std::move(spare_[worker]);
            const std::vector<size_t> held = held_rows(parts_[task].rows);
            for (std::span rest(held); !rest.empty();) {
                const size_t count = divide_up(rest.size(), divide_up(rest.size(), height_));
                make(rest.first(count), worker, out);
                rest = rest.subspan(count);
            }
            const Range placed = hand_in(task, std::move(out));
            const std::shared_lock lock(values_mutex_);
            for (Part& part : std::span(parts_).subspan(placed.begin, placed.size)) {
                copy_into_place(part);
                spare_[worker] = std::move(part.out.values_);
            }
        });
        matrix_.values.shorten(elements_);
        matrix_.columns = context_->array<Index>(blocks_);
        matrix_.offsets = context_->array<size_t>(blocks_ + 1);
        matrix_.norms = context_->array<double>(blocks_);
        matrix_.starts[matrix_.rows.blocks()] = blocks_;
        matrix_.offsets[blocks_] = elements_;
        context_->for_each(parts_.size(), 3 * to_double(blocks_),
                           [&](size_t task) { enter_blocks(parts_[task]); });
        return std::move(matrix_);
    }

private:
    struct Part {
        Range rows;
        RowBuffer out;
        bool made = false;
        size_t first_block = 0;
        size_t first_element = 0;
    };

    [[nodiscard]] std::vector<size_t> held_rows(Range range) const {
        std::vector<size_t> held;
        for (size_t i = range.begin; i < range.end(); ++i) {
            if (matrix_.rows.holds(i)) {
                held.push_back(i);
            }
        }
        return held;
    }

    /// Returns the parts that have now got their place.
    Range hand_in(size_t task, RowBuffer out) {
        const std::scoped_lock lock(order_mutex_);
        parts_[task].out = std::move(out);
        parts_[task].made = true;
        const size_t first = placed_;
        const size_t before = elements_;
        for (; placed_ < parts_.size() && parts_[placed_].made; ++placed_) {
            Part& part = parts_[placed_];
            part.first_block = std::exchange(blocks_, blocks_ + part.out.blocks_.size());
            part.first_element = std::exchange(elements_, elements_ + part.out.used_);
        }
        if (elements_ > matrix_.values.size()) {
            const std::scoped_lock alone(values_mutex_);
            const size_t to_come = elements_ / placed_ * (parts_.size() - placed_);
            context_->enlarge(matrix_.values, std::min(before, matrix_.values.size()),
                              elements_ + std::min(2 * to_come, 3 * elements_));
        }
        return {first, placed_ - first};
    }

    /// Rows that took turns are told apart on the way, by a counting sort.
    void copy_into_place(Part& part) const {
        using Kept = RowBuffer::Kept;
        std::vector<Kept>& blocks = part.out.blocks_;
        const double* const from = part.out.values_.data();
        double* const to = matrix_.values.data() + part.first_element;
        if (std::ranges::is_sorted(blocks, {}, &Kept::row)) {
            std::copy_n(from, part.out.used_, to);
            return;
        }
        const auto elements = [&](const Kept& kept) {
            return matrix_.planes * matrix_.rows.size(kept.row) * matrix_.cols.size(kept.column);
        };
        std::vector<size_t> next_block(part.rows.size + 1);
        std::vector<size_t> next_element(part.rows.size + 1);
        for (const Kept& kept : blocks) {
            next_block[kept.row - part.rows.begin + 1] += 1;
            next_element[kept.row - part.rows.begin + 1] += elements(kept);
        }
        std::partial_sum(next_block.begin(), next_block.end(), next_block.begin());
        std::partial_sum(next_element.begin(), next_element.end(), next_element.begin());
        for (Kept kept : std::exchange(blocks, std::vector<Kept>(blocks.size()))) {
            size_t& offset = next_element[kept.row - part.rows.begin];
            std::copy_n(from + kept.offset, elements(kept), to + offset);
            kept.offset = std::exchange(offset, offset + elements(kept));
            blocks[next_block[kept.row - part.rows.begin]++] = kept;
        }
    }

    void enter_blocks(const Part& part) const {
        size_t block = part.first_block;
        auto kept = part.out.blocks_.begin();
        for (size_t i = part.rows.begin; i < part.rows.end(); ++i) {
            matrix_.starts[i] = block;
            for (; kept != part.out.blocks_.end() && kept->row == i; ++kept, ++block) {
                matrix_.columns[block] = kept->column;
                matrix_.offsets[block] = part.first_element + kept->offset;
                matrix_.norms[block] = kept->norm;
            }
        }
    }

    Context* context_;
    double work_;
    size_t height_;
    SparseMatrix matrix_;
    std::vector<Part> parts_;
    std::vector<memory::Buffer> spare_; // by worker
    std::shared_mutex values_mutex_;    // held alone to move the values
    std::mutex order_mutex_;            // for what follows
    size_t placed_ = 0;
    size_t blocks_ = 0;
    size_t elements_ = 0;
};

SparseMatrix build_rows(Context& context, const Partition& rows, const Partition& cols,
                        Forecast forecast, const RowMaker& make) {
    return build_panels(context, rows, cols, forecast, 1,
                        [&](std::span<const size_t> panel, size_t worker, RowBuffer& out) {
                            out.move_to(panel.front());
                            make(panel.front(), worker, out);
                        });
}

SparseMatrix build_panels(Context& context, const Partition& rows, const Partition& cols,
                          Forecast forecast, size_t height, const PanelMaker& make) {
    return RowBuilder(context, rows, cols, forecast, height).build(make);
}

} // namespace peano::matrix
