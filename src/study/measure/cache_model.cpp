#include "study/measure/cache_model.hpp"

#include "core/base/stopwatch.hpp"

#include <bit>
#include <utility>

namespace peano::experiment {
namespace {

/// Stands in for the kernel, so that the model sees exactly the calls that a real one does.
class Tracer final : public kernel::Kernel {
public:
    Tracer(LruCache& cache, size_t block_bytes)
        : Kernel({}), cache_(&cache), block_bytes_(block_bytes) {}

    void multiply(std::span<const kernel::Product> products) const override {
        for (const auto [a, b, c] : products) {
            for (const double* block : std::array<const double*, 3>{a, b, c}) {
                cache_->touch(reinterpret_cast<std::uintptr_t>(block), block_bytes_);
            }
        }
    }

    [[nodiscard]] std::string route() const override { return "cache model"; }

private:
    LruCache* cache_;
    size_t block_bytes_;
};

} // namespace

LruCache::LruCache(const CacheGeometry& geometry)
    : line_bits_(static_cast<unsigned>(std::countr_zero(geometry.line))), ways_(geometry.ways),
      sets_(geometry.size / geometry.line / geometry.ways),
      tags_(sets_ * ways_, ~std::uintptr_t{0}) {}

void LruCache::touch(std::uintptr_t address, size_t bytes) {
    const std::uintptr_t last = (address + bytes - 1) >> line_bits_;
    std::uintptr_t line = address >> line_bits_;
    const size_t ways = ways_;
    size_t set = std::has_single_bit(sets_) ? line & (sets_ - 1) : line % sets_;
    size_t missed = 0;
    for (; line <= last; ++line, set = set + 1 == sets_ ? 0 : set + 1) {
        // Put the line first, and move the others back until its old place is filled.
        std::uintptr_t* const tags = &tags_[set * ways];
        std::uintptr_t moved = std::exchange(tags[0], line);
        for (size_t way = 1; way < ways && moved != line; ++way) {
            std::swap(moved, tags[way]);
        }
        missed += moved != line ? 1 : 0;
    }
    misses_ += missed;
}

std::optional<double> model_misses(const Case& what, const BlockedProduct& order,
                                   runtime::Executor& executor, const Operands& operands,
                                   const CacheGeometry& geometry, double seconds) {
    const Stopwatch clock;
    LruCache cache(geometry);
    const size_t block_bytes = what.block_size * what.block_size * sizeof(double);
    const Tracer tracer(cache, block_bytes);
    const size_t total = what.products();

    if (what.locality == Locality::perfect) {
        // From the second product on, each leaves the cache as it found it.
        const kernel::Product product{operands.a[0], operands.b[0], operands.c[0]};
        tracer.multiply({&product, 1});
        const size_t first = cache.misses();
        tracer.multiply({&product, 1});
        return (to_double(first) + to_double(cache.misses() - first) * to_double(total - 1)) /
               to_double(total);
    }

    // About a millisecond of work, which a stall of the machine must not cost a small case.
    constexpr size_t untimed_lines = size_t{1} << 17;
    const size_t untimed = untimed_lines / (3 * divide_up(block_bytes, geometry.line));
    size_t position = 0;
    const auto run_until = [&](size_t misses, size_t products) {
        while (position < total && (cache.misses() < misses || position < products) &&
               (position < untimed || clock.seconds() < seconds)) {
            const PlannedWindow window =
                order.plan(position, std::max<size_t>(1, position / 64), 1);
            window.run(executor, {&operands, 1}, tracer);
            position += window.products();
        }
    };
    run_until(cache.lines(), 1);
    const size_t warm_position = position;
    const size_t warm_misses = cache.misses();
    // Enough turnovers of the cache, and products, to see reuse at the higher levels of the curve.
    constexpr size_t turnovers = 128;
    constexpr size_t products = 10'000;
    run_until(warm_misses + turnovers * cache.lines(), warm_position + products);

    const size_t steady_misses = cache.misses() - warm_misses;
    if (position == total) {
        return to_double(cache.misses()) / to_double(total);
    }
    if (steady_misses < cache.lines()) {
        return std::nullopt;
    }
    const double rate = to_double(steady_misses) / to_double(position - warm_position);
    return (to_double(cache.misses()) + rate * to_double(total - position)) / to_double(total);
}

} // namespace peano::experiment
