#include "study/measure/workspace.hpp"

#include "core/base/tuning.hpp"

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

} // namespace

size_t WorkspaceLayout::footprint() const {
    if (private_sets != 0) {
        return memory::footprint(matrix.allocator,
                                 private_sets * private_set_elements(*this) * sizeof(double));
    }
    // The random order looks its blocks up in a table.
    const bool scattered = matrix.storage == Storage::scattered;
    return 3 * matrix.footprint() + (scattered ? matrix.blocks() * sizeof(std::uint32_t) : 0);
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

WorkspaceLayout layout_for(const Case& what, std::vector<size_t> numa_nodes) {
    const bool perfect = what.locality == Locality::perfect;
    const bool scattered = what.locality == Locality::temporal || what.locality == Locality::none;
    const size_t blocks = perfect ? 1 : what.blocks();
    return {{blocks, blocks, what.dense() ? what.matrix_size : what.block_size,
             scattered ? Storage::scattered : Storage::contiguous, what.variant.allocator},
            perfect ? what.variant.threads : 0,
            std::move(numa_nodes),
            recipe_for(what)};
}

Workspace::Workspace(WorkspaceLayout layout, const std::shared_ptr<memory::Allocator>& allocator,
                     runtime::Executor& executor, std::uint64_t seed)
    : layout_(std::move(layout)),
      storage_({layout_.matrix.block_rows, layout_.matrix.block_rows, 1}, layout_.recipe),
      problem_(layout_.side(), seed),
      private_blocks_(allocator, layout_.private_sets * private_set_elements(layout_)) {
    executor.enter([&] {
        // With a stride of 0, every storage index leads to the same block.
        for (size_t set = 0; set < layout_.private_sets; ++set) {
            double* const first = private_blocks_.data() + set * private_set_elements(layout_);
            const size_t block = private_block_elements(layout_);
            operands_.push_back({{first}, {first + block}, {first + 2 * block}});
        }
        if (operands_.empty()) {
            for (size_t operand = 0; operand < 3; ++operand) {
                matrices_.push_back(std::make_unique<UniformMatrix>(
                    layout_.matrix, allocator, random_bits(seed, 4 + operand)));
            }
            operands_.push_back(
                {matrices_[0]->blocks(), matrices_[1]->blocks(), matrices_[2]->blocks()});
        }
        for (const Operands& operands : operands_) {
            fill(operands, executor);
        }
    });
}

void Workspace::fill(const Operands& operands, runtime::Executor& executor) const {
    const size_t b = layout_.matrix.block_size;
    constexpr size_t least_parts = 64;
    const size_t blocks = layout_.matrix.blocks();
    std::vector<curve::Box> parts;
    size_t depth = 0;
    while (storage_.sides_at(depth).products() > divide_up(blocks, least_parts)) {
        ++depth;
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

std::optional<Checksum> Workspace::collect() {
    const size_t b = layout_.matrix.block_size;
    for (const Operands& operands : operands_) {
        size_t index = 0;
        storage_.for_each_stored(whole_box(storage_.extents()), [&](size_t row, size_t col) {
            double* const block = operands.c[index++];
            const auto share = problem_.checksum({row * b, col * b, b}, block);
            collected_ = share && collected_ ? std::optional(*collected_ + *share) : std::nullopt;
            std::fill_n(block, b * b, 0.0);
        });
    }
    return collected_;
}

} // namespace peano::experiment
