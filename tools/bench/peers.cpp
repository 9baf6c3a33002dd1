// The sparse product against DBCSR, Eigen, dense BLIS and its own kernels, on the same matrices.
#include "core/base/tuning.hpp"
#include "core/plot/table.hpp"
#include "dbcsr_peer.hpp"
#include "eigen_peer.hpp"
#include "limits.hpp"
#include "peano/peano.hpp"
#include "workloads.hpp"

#include <future>

namespace peano::bench {
namespace {

using plot::three_digits;

constexpr size_t rounds = 11;

void require_close(const std::string& who, const Runtime& runtime, const Matrix& result,
                   const Matrix& exact, double allowed = 0) {
    const double error = frobenius_distance(runtime, result, exact);
    if (!(error <= allowed + 1e-13 * frobenius_norm(runtime, exact))) {
        throw Error(fmt::format("the result of {} is off by {:.3g}", who, error));
    }
}

/// A workload, set up for this library and for DBCSR, with the results checked against each other.
class Match {
public:
    Match(const Workload& workload, size_t threads)
        : how(workload.how), ours({.threads = threads}),
          blis({.threads = threads, .kernel = KernelBackend::blis}), operands(workload.make(ours)),
          left(how.transpose_a ? transpose(ours, operands.first) : operands.first),
          a_(operands.first), b_(operands.second) {
        Matrix exact;
        multiply(ours, left, operands.second, exact);
        Matrix c;
        multiply(blis, operands.first, operands.second, c, how);
        require_close("the BLIS kernels", ours, c, exact, how.tolerance);
        flops = to_double(multiply(ours, operands.first, operands.second, c, how).flops);
        require_close("this library", ours, c, exact, how.tolerance);
        double error = 0;
        if (how.tolerance > 0) {
            error = frobenius_distance(ours, c, exact);
            filter_ = dbcsr::filter_for(error, [&](double filter) {
                return frobenius_distance(ours, peer_result(filter), exact);
            });
        }
        for (const dbcsr::Blas blas : {dbcsr::Blas::xsmm, dbcsr::Blas::openblas}) {
            use(blas);
            require_close("DBCSR", ours, peer_result(filter_), exact, error);
        }
    }

    [[nodiscard]] Contender on(const Runtime& runtime, Order order = Order::peano) const {
        MultiplyOptions options = how;
        options.order = order;
        return warmed([this, &runtime, options] {
            return time_product(runtime, operands.first, operands.second, options);
        });
    }

    [[nodiscard]] Contender peer(dbcsr::Blas blas) const {
        return warmed([this, blas] {
            use(blas);
            const Stopwatch clock;
            dbcsr::Sparse c(left.row_blocks(), operands.second.col_blocks());
            c.multiply(a_, b_, how, filter_);
            return clock.seconds();
        });
    }

    /// Eigen takes minutes on the large ones, so it does the first columns, and its time is scaled.
    [[nodiscard]] Contender eigen() const {
        const Matrix& b = operands.second;
        Matrix c;
        const double whole = to_double(multiply(ours, left, b, c).flops);
        const auto kept =
            static_cast<size_t>(to_double(b.col_blocks().size()) * std::min(1.0, 3e8 / whole));
        std::vector<Block> blocks = b.to_blocks();
        std::erase_if(blocks, [&](const Block& block) { return block.col > kept; });
        const Matrix part = Matrix::from_blocks(ours, b.row_blocks(), b.col_blocks(), blocks);
        const double times = whole / to_double(multiply(ours, left, part, c).flops);
        const eigen::Work work = eigen::product(left, part);
        require_close("Eigen", ours, work(&ours).result, c);
        return warmed([work, times] { return work(nullptr).seconds * times; });
    }

    MultiplyOptions how;
    Runtime ours, blis;
    std::pair<Matrix, Matrix> operands;
    Matrix left; // op(A)
    double flops = 0;

private:
    [[nodiscard]] Matrix peer_result(double filter) const {
        dbcsr::Sparse c(left.row_blocks(), operands.second.col_blocks());
        c.multiply(a_, b_, how, filter);
        return c.read_back(ours);
    }

    dbcsr::Sparse a_, b_;
    double filter_ = 0;
};

std::string row_of(const std::string& name, const std::vector<Timings>& timings) {
    std::string row = "| " + name;
    for (const Timings& seconds : timings) {
        row += " | " + three_digits(1e3 * median(seconds));
    }
    return row + " |\n";
}

const Timings& faster(const Timings& one, const Timings& other) {
    return median(one) <= median(other) ? one : other;
}

void one_thread() {
    const dbcsr::Session session(1);
    std::string table = "\n| Milliseconds | auto | blis | DBCSR + LIBXSMM | DBCSR + OpenBLAS | "
                        "Eigen | dense BLIS | kernels in cache |\n"
                        "| --- | --- | --- | --- | --- | --- | --- | --- |\n";
    for (const Workload& workload : workloads()) {
        const Match match(workload, 1);
        const Matrix& b = match.operands.second;
        const auto t = interleave({match.on(match.ours), match.on(match.blis),
                                   match.peer(dbcsr::Blas::xsmm), match.peer(dbcsr::Blas::openblas),
                                   match.eigen(), dense_blis(match.left.rows(), b.cols(), b.rows()),
                                   kernels_in_cache(match.left, b)},
                                  rounds);
        table += row_of(workload.name, t);
        score(workload.name + " / DBCSR", speed_ratio(t[0], faster(t[2], t[3])),
              at_least(workload.over_dbcsr),
              fmt::format("{:.3g} GFLOP/s", match.flops / median(t[0]) * 1e-9));
        if (workload.over_eigen > 0) {
            score(workload.name + " / Eigen", speed_ratio(t[0], t[4]),
                  at_least(workload.over_eigen));
        }
        if (workload.of_kernel > 0) {
            score(workload.name + " / kernels in cache", speed_ratio(t[0], t[6]),
                  at_least(workload.of_kernel));
        }
    }
    print_afterwards(table);
}

void two_threads() {
    const dbcsr::Session session(2);
    for (const Workload& workload : workloads()) {
        const Match match(workload, 2);
        const std::array alone{Runtime({.threads = 1}), Runtime({.threads = 1})};
        const Contender independent = [&] {
            auto other = std::async(std::launch::async, match.on(alone[1]));
            const double own = match.on(alone[0])();
            return 1 / (1 / own + 1 / other.get());
        };
        const auto t = interleave({match.on(match.ours), independent, match.peer(dbcsr::Blas::xsmm),
                                   match.peer(dbcsr::Blas::openblas), match.on(alone[0])},
                                  rounds);
        score(workload.name + " / DBCSR, 2 threads", speed_ratio(t[0], faster(t[2], t[3])),
              at_least(1.2));
        // A shorter product is too small to share.
        if (median(t[4]) > 1e-9 * tuning::sharing_from_ns) {
            score(workload.name + ", 2 threads / two independent runs", speed_ratio(t[0], t[1]),
                  at_least(0.9));
        } else {
            score(workload.name + ", time on 2 threads / on 1", speed_ratio(t[4], t[0]),
                  at_most(1.1));
        }
    }
}

void orders() {
    const Runtime runtime({.threads = 1});
    std::string table = "\n| Milliseconds | peano | rows | random |\n| --- | --- | --- | --- |\n";
    for (const Workload& workload : workloads()) {
        const auto operands = workload.make(runtime);
        std::vector<Contender> contenders;
        for (const Order order : {Order::peano, Order::rows, Order::random}) {
            MultiplyOptions how = workload.how;
            how.order = order;
            contenders.push_back(warmed(
                [&, how] { return time_product(runtime, operands.first, operands.second, how); }));
        }
        table += row_of(workload.name, interleave(contenders, rounds));
    }
    print_afterwards(table);
}

} // namespace
} // namespace peano::bench

int main(int argc, char** argv) {
    using namespace peano::bench;
    return run_parts(argc, argv, {{"one", one_thread}, {"two", two_threads}, {"orders", orders}});
}
