#include "study/product/uniform_matrix.hpp"

namespace peano::experiment {
namespace {

/// Whether each block is asked of the allocator itself. Those that deal in pages, and any heap
/// for a lone number, would waste most of the memory: such blocks are cut from a slab, in turn.
bool allocates_each_block(const UniformMatrix::Layout& layout) {
    using enum AllocatorKind;
    return layout.storage == Storage::scattered && layout.block_size > 1 &&
           (layout.allocator == system || layout.allocator == tbb);
}

} // namespace

size_t UniformMatrix::Layout::footprint() const {
    const size_t table = storage == Storage::scattered ? blocks() * sizeof(double*) : 0;
    return table + (allocates_each_block(*this)
                        ? blocks() * memory::footprint(allocator, block_bytes())
                        : memory::footprint(allocator, blocks() * block_bytes()));
}

UniformMatrix::UniformMatrix(const Layout& layout, std::shared_ptr<memory::Allocator> allocator,
                             std::uint64_t seed)
    : layout_(layout), allocator_(std::move(allocator)), allocation_order_(layout.blocks(), seed) {
    const size_t elements = layout.block_size * layout.block_size;
    const bool each = allocates_each_block(layout);
    if (!each) {
        slab_ = memory::Buffer(allocator_, layout.blocks() * elements);
    }
    if (layout.storage == Storage::contiguous) {
        return;
    }
    table_.resize(layout.blocks());
    try {
        for (size_t turn = 0; turn < table_.size(); ++turn) {
            table_[allocation_order_(turn)] =
                each ? static_cast<double*>(allocator_->allocate(layout.block_bytes()))
                     : slab_.data() + turn * elements;
        }
    } catch (...) {
        release();
        throw;
    }
}

UniformMatrix::~UniformMatrix() {
    release();
}

// In the order of allocation, which is nearly that of the addresses and many times faster.
void UniformMatrix::release() {
    if (!allocates_each_block(layout_)) {
        return;
    }
    for (size_t turn = 0; turn < table_.size(); ++turn) {
        allocator_->deallocate(table_[allocation_order_(turn)], layout_.block_bytes());
    }
}

BlockAddresses UniformMatrix::blocks() const {
    return {slab_.data(), layout_.block_size * layout_.block_size,
            table_.empty() ? nullptr : table_.data()};
}

} // namespace peano::experiment
