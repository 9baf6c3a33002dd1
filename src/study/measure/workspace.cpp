#include "study/measure/workspace.hpp"

#include "study/product/sparse_course.hpp"
#include "study/product/task_size.hpp"

#include <cmath>

namespace peano::experiment {
namespace {

// For perfect locality. Blocks start on cache lines, and threads have pages of their own so that
// no prefetcher reaches into another thread's C.
size_t private_block_elements(const WorkspaceLayout& layout) {
    return round_up(layout.matrix.block_bytes(), memory::cache_line) / sizeof(double);
}

size_t private_set_elements(const WorkspaceLayout& layout) {
    constexpr size_t page = memory::page_bytes / sizeof(double);
    return round_up(3 * private_block_elements(layout), page) + page;
}

/// A, B and C; or, if they are sparse, A and C as columns of their blocks.
std::vector<UniformMatrix::Layout> stored_matrices(const WorkspaceLayout& layout) {
    const UniformMatrix::Layout& full = layout.matrix;
    if (!layout.sparse) {
        return {full, full, full};
    }
    const auto column_of = [&](size_t blocks) {
        return UniformMatrix::Layout{blocks, 1, full.block_size, full.storage, full.allocator};
    };
    return {column_of(layout.sparse->counts.a_blocks), column_of(layout.sparse->counts.c_blocks)};
}

/// Calls `visit(storage index, tile)` for the blocks in some rows of a sparse matrix.
template <class Visit>
void for_each_sparse_block(const matrix::Pattern& pattern, const std::vector<Index>& places,
                           curve::Range rows, Visit visit) {
    const size_t b = pattern.rows.largest();
    for (size_t row = rows.begin; row < rows.end(); ++row) {
        for (size_t block = pattern.starts[row]; block < pattern.starts[row + 1]; ++block) {
            visit(places[block], Tile{row * b, pattern.columns[block] * b, b});
        }
    }
}

/// The least number of tasks that fill the matrices.
constexpr size_t least_parts = 64;

} // namespace

size_t WorkspaceLayout::footprint() const {
    if (private_sets != 0) {
        return memory::footprint(matrix.allocator,
                                 private_sets * private_set_elements(*this) * sizeof(double));
    }
    size_t bytes = 0;
    for (const UniformMatrix::Layout& stored : stored_matrices(*this)) {
        bytes += stored.footprint();
    }
    if (sparse) {
        const auto [a_blocks, c_blocks, products] = sparse->counts;
        return bytes + (a_blocks + c_blocks) * index_bytes_per_block +
               std::min(products, most_listed_products(1)) * sizeof(Step);
    }
    // The random order looks its blocks up in a table.
    const bool scattered = matrix.storage == Storage::scattered;
    return bytes + (scattered ? matrix.blocks() * sizeof(std::uint32_t) : 0);
}

curve::Recipe recipe_for(const Case& what) {
    switch (what.locality) {
    case Locality::rows: return {curve::Scheme::rows};
    case Locality::tiled: return {curve::Scheme::tiled, what.tile_blocks};
    case Locality::morton: return {curve::Scheme::morton};
    default: return {};
    }
}

size_t tile_blocks_for(size_t block_size, const runtime::Topology& topology) {
    size_t bytes = 0;
    for (const runtime::Cache& cache : topology.caches()) {
        bytes = cache.level == 2 ? cache.bytes : bytes;
    }
    bytes = std::clamp(bytes, tuning::least_tile_cache, tuning::largest_tile_cache);
    const double elements = to_double(bytes) / tuning::tiles_in_cache / sizeof(double);
    return std::max(tuning::least_tile_blocks,
                    static_cast<size_t>(std::sqrt(elements)) / block_size);
}

WorkspaceLayout layout_for(const Case& what, std::vector<size_t> numa_nodes,
                           std::shared_ptr<const SparseInput> input) {
    const bool perfect = what.locality == Locality::perfect;
    const bool scattered = what.locality == Locality::temporal || what.locality == Locality::none;
    const size_t blocks = perfect ? 1 : what.blocks();
    return {{blocks, blocks, what.dense() ? what.matrix_size : what.block_size,
             scattered ? Storage::scattered : Storage::contiguous, what.variant.allocator},
            perfect ? what.variant.threads : 0,
            std::move(numa_nodes),
            recipe_for(what),
            perfect || what.dense() ? nullptr : std::move(input)};
}

Workspace::Workspace(WorkspaceLayout layout, const std::shared_ptr<memory::Allocator>& allocator,
                     runtime::Executor& executor, std::uint64_t seed,
                     std::shared_ptr<const SparseCourse> course)
    : layout_(std::move(layout)),
      storage_({layout_.matrix.block_rows, layout_.matrix.block_rows, 1}, layout_.recipe),
      course_(layout_.sparse ? std::move(course) : nullptr), problem_(layout_.side(), seed),
      private_blocks_(allocator, layout_.private_sets * private_set_elements(layout_)) {
    executor.enter([&] {
        // With a stride of 0, every storage index leads to the same block.
        for (size_t set = 0; set < layout_.private_sets; ++set) {
            double* const first = private_blocks_.data() + set * private_set_elements(layout_);
            const size_t block = private_block_elements(layout_);
            operands_.push_back({{first}, {first + block}, {first + 2 * block}});
        }
        if (operands_.empty()) {
            for (const UniformMatrix::Layout& stored : stored_matrices(layout_)) {
                matrices_.push_back(std::make_unique<UniformMatrix>(
                    stored, allocator, random_bits(seed, 4 + matrices_.size())));
            }
            operands_.push_back({matrices_.front()->blocks(), matrices_[course_ ? 0 : 1]->blocks(),
                                 matrices_.back()->blocks()});
        }
        for (const Operands& operands : operands_) {
            course_ ? fill_sparse(operands, executor) : fill_full(operands, executor);
        }
    });
}

void Workspace::fill_full(const Operands& operands, runtime::Executor& executor) const {
    const size_t b = layout_.matrix.block_size;
    const size_t blocks = layout_.matrix.blocks();
    std::vector<curve::Box> parts;
    size_t depth = 0;
    while (storage_.sides_at(depth).products() > divide_up(blocks, least_parts)) {
        depth += storage_.depths_in_level();
    }
    for (size_t position = 0; position < blocks; position += parts.back().products()) {
        parts.push_back(storage_.box_at(depth, position));
    }
    executor.run(runtime::TaskGraph::independent(parts.size()), [&](size_t task, size_t) {
        size_t index = parts[task].a;
        storage_.for_each_stored(parts[task], [&](size_t row, size_t col) {
            problem_.fill(Problem::a, {row * b, col * b, b}, operands.a[index]);
            problem_.fill(Problem::b, {row * b, col * b, b}, operands.b[index]);
            std::fill_n(operands.c[index++], b * b, 0.0);
        });
    });
}

void Workspace::fill_sparse(const Operands& operands, runtime::Executor& executor) const {
    const Sparsity& sparsity = course_->sparsity();
    executor.run(runtime::TaskGraph::independent(least_parts), [&](size_t task, size_t) {
        const size_t first = sparsity.side() * task / least_parts;
        const curve::Range rows{first, sparsity.side() * (task + 1) / least_parts - first};
        for_each_sparse_block(
            sparsity.a(), course_->a_places(), rows,
            [&](size_t index, Tile tile) { problem_.fill(Problem::a, tile, operands.a[index]); });
        for_each_sparse_block(sparsity.c(), course_->c_places(), rows,
                              [&](size_t index, Tile tile) {
                                  std::fill_n(operands.c[index], tile.size * tile.size, 0.0);
                              });
    });
}

std::optional<Checksum> Workspace::collect() {
    const size_t b = layout_.matrix.block_size;
    for (const Operands& operands : operands_) {
        const auto take = [&](size_t index, Tile tile) {
            double* const block = operands.c[index];
            const auto share = problem_.checksum(tile, block);
            collected_ = share && collected_ ? std::optional(*collected_ + *share) : std::nullopt;
            std::fill_n(block, b * b, 0.0);
        };
        if (course_) {
            const Sparsity& sparsity = course_->sparsity();
            for_each_sparse_block(sparsity.c(), course_->c_places(), {0, sparsity.side()}, take);
            continue;
        }
        size_t index = 0;
        storage_.for_each_stored(whole_box(storage_.extents()), [&](size_t row, size_t col) {
            take(index++, {row * b, col * b, b});
        });
    }
    return collected_;
}

} // namespace peano::experiment
