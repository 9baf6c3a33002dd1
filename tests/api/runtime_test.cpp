#include "api/access.hpp"
#include "core/memory/allocator.hpp"
#include "sparse/multiply/sparse_product.hpp"
#include "support/dense.hpp"

#include <oneapi/tbb/parallel_for.h>

#include <atomic>
#include <thread>

namespace peano::test {
namespace {

Matrix sample() {
    Random random(41);
    return random_matrix(shared_runtime(), BlockSizes(60, 8), BlockSizes(60, 8), 0.5, random);
}

Matrix square(const Runtime& runtime, const Matrix& a) {
    Matrix c;
    multiply(runtime, a, a, c);
    return c;
}

TEST_CASE("one runtime serves several threads, and a caller's own oneTBB tasks") {
    const Matrix a = sample();
    const Matrix expected = square(shared_runtime(), a);
    std::atomic<int> right = 0;
    const auto work = [&](int) {
        right += same_bits(square(shared_runtime(), a), expected) ? 1 : 0;
    };
    {
        const std::array threads{std::jthread(work, 0), std::jthread(work, 1),
                                 std::jthread(work, 2)};
        tbb::parallel_for(0, 8, work);
    }
    tbb::parallel_for(0, 4, [&](int) {
        right += same_bits(square(Runtime({.threads = 2}), a), expected) ? 1 : 0;
    });
    CHECK(right == 15);
}

TEST_CASE("a matrix outlives its runtime") {
    const Matrix a = sample();
    const Matrix c = square(Runtime({.threads = 3}), a);
    CHECK(same_bits(c, square(shared_runtime(), a)));
}

/// Fails once, after so many allocations.
class Failing final : public memory::Allocator {
public:
    std::atomic<int> left = -1;

    void* allocate(size_t bytes) override {
        if (left == 0) {
            throw std::bad_alloc();
        }
        --left;
        return source_->allocate(bytes);
    }
    void deallocate(void* memory, size_t bytes) noexcept override {
        source_->deallocate(memory, bytes);
    }

private:
    std::shared_ptr<Allocator> source_ =
        memory::make_allocator(AllocatorKind::system, runtime::Topology::detect(), {});
};

TEST_CASE("when memory runs out or a task throws, the caller gets the exception and can go on") {
    const Matrix a = sample();
    const matrix::SparseMatrix& sparse = api::sparse_of(a);
    const auto source = std::make_shared<Failing>();
    bool broken = true;
    matrix::Context context(
        runtime::Topology::detect(), {2, {}}, std::make_shared<memory::Pool>(source, 0),
        KernelBackend::automatic, [&](KernelBackend backend, const kernel::Shape& shape) {
            return broken ? throw Error("no kernel") : kernel::make_kernel(backend, shape);
        });
    const auto attempt = [&] {
        return api::wrap(product::multiply_sparse(context, sparse, sparse, sparse, {}).c);
    };
    CHECK_THROWS_WITH_AS(attempt(), "no kernel", Error);
    broken = false;
    source->left = 0;
    CHECK_THROWS_AS(attempt(), std::bad_alloc);
    source->left = -1;
    CHECK(same_bits(attempt(), square(shared_runtime(), a)));
}

TEST_CASE("a product larger than the machine is an exception, and C is as it was") {
    const Runtime& runtime = shared_runtime();
    const size_t length = 2'000'000;
    const Matrix column = Matrix::from_triplets(runtime, {length}, {1}, {{0, 0, 1}});
    Matrix c = column;
    CHECK_THROWS_AS(multiply(runtime, column, column, c, {.transpose_b = true}), std::bad_alloc);
    CHECK(same_bits(c, column));
}

TEST_CASE("more threads than CPUs are granted with a warning") {
    const LogRecorder log;
    CHECK(Runtime({.threads = 1000}).threads() == 1000);
    check_contains(log.text, "1000 threads will share");
    check_contains(refusal([] { const Runtime runtime({.threads = 100'000}); }), "limit");
}

} // namespace
} // namespace peano::test
