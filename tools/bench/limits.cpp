#include "limits.hpp"

#include "api/access.hpp"
#include "support/random.hpp"

namespace peano::bench {
namespace {

class KernelRig {
public:
    KernelRig(KernelBackend backend, size_t m, size_t n, size_t k)
        : kernel_(kernel::make_kernel(backend, {m, n, k})), flops_(2 * m * n * k),
          a_(filled(m * k)), b_(filled(k * n)), c_(filled(m * n)) {}

    [[nodiscard]] double once() const {
        return seconds_of([&] {
            kernel_->multiply(std::array{kernel::Product{a_.data(), b_.data(), c_.data()}});
        });
    }

    [[nodiscard]] double best_per_product() const {
        constexpr size_t batch = 16;
        const size_t passes = 1 + 50'000'000 / (batch * (flops_ + 500));
        const std::vector products(batch, kernel::Product{a_.data(), b_.data(), c_.data()});
        const auto reduce = [&] {
            std::array<const double*, batch> as{};
            std::array<const double*, batch> bs{};
            as.fill(a_.data());
            bs.fill(b_.data());
            kernel_->reduce({as.data(), bs.data(), batch, c_.data()});
        };
        const auto time = [&](auto work) {
            return seconds_of([&] {
                for (size_t pass = 0; pass < passes; ++pass) {
                    work();
                }
            });
        };
        return std::min(time([&] { kernel_->multiply(products); }), time(reduce)) /
               to_double(passes * batch);
    }

private:
    static memory::Buffer filled(size_t count) {
        memory::Buffer buffer(
            memory::make_allocator(AllocatorKind::system, runtime::Topology::detect(), {}), count);
        std::ranges::copy(test::Random(1).numbers(count), buffer.data());
        return buffer;
    }

    std::unique_ptr<kernel::Kernel> kernel_;
    size_t flops_;
    memory::Buffer a_, b_, c_;
};

} // namespace

Contender kernels_in_cache(const Matrix& a, const Matrix& b) {
    const matrix::Pattern& left = api::sparse_of(a);
    const matrix::Pattern& right = api::sparse_of(b);
    std::vector<std::map<size_t, size_t>> widths(right.rows.blocks());
    for (size_t k = 0; k < widths.size(); ++k) {
        for (size_t block = right.starts[k]; block < right.starts[k + 1]; ++block) {
            ++widths[k][right.cols.size(right.columns[block])];
        }
    }
    std::map<std::array<size_t, 3>, size_t> counts;
    for (size_t i = 0; i < left.rows.blocks(); ++i) {
        for (size_t block = left.starts[i]; block < left.starts[i + 1]; ++block) {
            for (const auto& [width, count] : widths[left.columns[block]]) {
                counts[{left.rows.size(i), width, left.cols.size(left.columns[block])}] += count;
            }
        }
    }
    const auto rigs = std::make_shared<std::vector<std::pair<KernelRig, size_t>>>();
    for (const auto& [shape, count] : counts) {
        rigs->emplace_back(KernelRig(KernelBackend::automatic, shape[0], shape[1], shape[2]),
                           count);
    }
    return [rigs] {
        double seconds = 0;
        for (const auto& [rig, count] : *rigs) {
            seconds += rig.best_per_product() * to_double(count);
        }
        return seconds;
    };
}

Contender dense_blis(size_t m, size_t n, size_t k) {
    const auto corner = [](size_t size) { return std::min<size_t>(size, 1500); };
    const double times = to_double(m * n * k) / to_double(corner(m) * corner(n) * corner(k));
    const auto rig =
        std::make_shared<KernelRig>(KernelBackend::blis, corner(m), corner(n), corner(k));
    return [rig, times] { return rig->once() * times; };
}

} // namespace peano::bench
