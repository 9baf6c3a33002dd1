#include "sparse/matrix/blocking.hpp"

#include "core/base/tuning.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace peano::matrix {
namespace {

using distributed::Ranks;

/// Runs of equal rows are split to this size, at which kernels have reached their rate.
constexpr size_t largest_natural = 48;

/// The inner dimension is sampled in windows of this length, which most block sizes divide.
constexpr size_t window = 192;

template <class Visit>
void for_each_position(Factor factor, Visit&& visit) {
    for (const auto* list : {&factor.entries->list, &factor.entries->imaginary}) {
        for (const Entry& entry : *list) {
            if (entry.value != 0) {
                visit(factor.transposed ? entry.col : entry.row,
                      factor.transposed ? entry.row : entry.col);
            }
        }
    }
}

struct RowFactor {
    const CsrView* csr;

    [[nodiscard]] size_t rows() const { return csr->rows; }
    [[nodiscard]] size_t cols() const { return csr->cols; }
    bool operator==(const RowFactor&) const = default;
};

template <class Visit>
void for_each_position(RowFactor factor, Visit&& visit) {
    const auto* const complex_values = factor.csr->complex_values;
    const auto walk = [&](auto indices) {
        for (Index row = 0; row < factor.rows(); ++row) {
            for (auto at = indices.starts[row], end = indices.starts[row + 1]; at < end; ++at) {
                if (complex_values != nullptr ? complex_values[at] != 0.0
                                              : factor.csr->values[at] != 0) {
                    visit(row, static_cast<Index>(indices.cols[at]));
                }
            }
        }
    };
    std::visit(walk, factor.csr->indices);
}

/// Neighbours with the same signature make a block. Each rank has a part of each signature.
Partition runs_of(Ranks& ranks, std::vector<std::uint32_t> signatures) {
    if (ranks.several()) {
        std::vector<size_t> sums(signatures.begin(), signatures.end());
        ranks.add_up(sums);
        std::ranges::transform(sums, signatures.begin(),
                               [](size_t sum) { return static_cast<std::uint32_t>(sum); });
    }
    std::vector<size_t> sizes;
    for (size_t begin = 0, end = 0; begin < signatures.size(); begin = end) {
        while (end < signatures.size() && signatures[end] == signatures[begin]) {
            ++end;
        }
        size_t left = end - begin;
        for (constexpr size_t piece = 32; left > largest_natural; left -= piece) {
            sizes.push_back(piece);
        }
        sizes.push_back(left);
    }
    return Partition(sizes);
}

// A row's signature is a sum of hashes of its columns. A rare collision costs only padding.
template <class Side>
std::array<std::vector<std::uint32_t>, 3> signatures_of(Side a, Side b) {
    std::vector<std::uint32_t> hashes(std::max({a.rows(), a.cols(), b.cols()}));
    for (size_t index = 0; index < hashes.size(); ++index) {
        hashes[index] = static_cast<std::uint32_t>(random_bits(0, index));
    }
    std::vector<std::uint32_t> rows(a.rows());
    std::vector<std::uint32_t> inner(a.cols());
    std::vector<std::uint32_t> cols(b.cols());
    for_each_position(a, [&](size_t i, size_t k) {
        rows[i] += hashes[k];
        inner[k] += hashes[i];
    });
    if (a == b) {
        cols = inner;
        std::ranges::transform(inner, rows, inner.begin(),
                               [](auto x, auto y) { return x + 3 * y; });
    } else {
        for_each_position(b, [&](size_t k, size_t j) {
            inner[k] += 3 * hashes[j];
            cols[j] += hashes[k];
        });
    }
    return {std::move(rows), std::move(inner), std::move(cols)};
}

/// Blocks along one dimension: a partition, or a uniform size, which needs no table.
struct Cut {
    size_t length = 0;
    size_t uniform = 0;
    const Partition* partition = nullptr;
    std::vector<Index> owners = {};

    [[nodiscard]] size_t blocks() const {
        return partition == nullptr ? divide_up(length, uniform) : partition->blocks();
    }
    [[nodiscard]] size_t owner(size_t index) const {
        return partition == nullptr ? static_cast<Index>(index) / static_cast<Index>(uniform)
                                    : owners[index];
    }
    [[nodiscard]] size_t start(size_t block) const {
        return partition == nullptr ? std::min(length, block * uniform) : partition->start(block);
    }
};

Cut cut_of(const Partition& partition) {
    return {partition.length(), 0, &partition, partition.owners()};
}

/// For some windows of the inner index k: the rows in A's column k, and the columns in B's row k.
class Sample {
public:
    /// About one window in `stride` is taken.
    Sample(size_t inner, size_t stride) : inner_(inner) {
        const size_t windows = divide_up(inner_, window);
        stride_ =
            std::clamp<size_t>(std::max(stride, windows / 64), 1, std::max<size_t>(1, windows / 3));
        first_place_.resize(windows, unsampled);
        for (size_t at = stride_ / 2; at < windows; at += stride_) {
            first_place_[at] = static_cast<Index>(places_);
            places_ += window;
        }
        for (auto& side : lists_) {
            side.resize(places_);
        }
    }

    /// `side` is 0 for A and 1 for B, which two threads may note at once.
    void note(size_t side, size_t k, Index other) {
        if (const Index first = first_place_[k / window]; first != unsampled) {
            std::vector<Run>& runs = lists_[side][first + k % window];
            if (runs.empty() || runs.back().last + 1 != other) {
                runs.push_back({other, other});
            }
            runs.back().last = other;
        }
    }

    /// The cost depends on what the lists hold, and not on its order.
    void join(Ranks& ranks) {
        struct Listed {
            Index place;
            Run run;
        };
        for (auto& side : lists_) {
            std::vector<Listed> own;
            for (Index place = 0; place < places_; ++place) {
                for (const Run run : std::exchange(side[place], {})) {
                    own.push_back({place, run});
                }
            }
            for (const auto [place, run] : ranks.joined(std::move(own))) {
                side[place].push_back(run);
            }
        }
    }

    /// The estimated time for each index of the inner dimension.
    [[nodiscard]] double cost(const Cut& rows, const Cut& inner, const Cut& cols,
                              double call_ns) const {
        Marks marks{std::vector<Index>(std::max(rows.blocks(), cols.blocks()))};
        double time = 0;
        size_t covered = 0;
        for (size_t place = 0; place < places_; place += window) {
            const size_t begin = (stride_ / 2 + place / window * stride_) * window;
            for (size_t k = begin; k < std::min(inner_, begin + window);) {
                const size_t end = std::min(begin + window, inner.start(inner.owner(k) + 1));
                const size_t whole = inner.start(inner.owner(k) + 1) - inner.start(inner.owner(k));
                const Reach down = reach(0, place + k - begin, end - k, rows, marks);
                const Reach across = reach(1, place + k - begin, end - k, cols, marks);
                // A block that the window cuts is left out, unless there is only one window.
                if (end - k == whole || inner_ <= window) {
                    time += down.blocks * across.blocks *
                            block_product_ns(down.mean_size, across.mean_size, to_double(whole),
                                             call_ns);
                    covered += whole;
                }
                k = end;
            }
        }
        return time / to_double(std::max<size_t>(1, covered));
    }

private:
    static constexpr Index unsampled = ~Index{0};

    struct Run {
        Index first, last;

        bool operator==(const Run&) const = default;
    };

    struct Reach {
        double blocks;
        double mean_size;
    };

    struct Marks {
        std::vector<Index> seen; ///< By block, the last visit.
        Index visit = 0;
    };

    /// The blocks that `count` lists touch.
    Reach reach(size_t side, size_t first, size_t count, const Cut& cut, Marks& marks) const {
        const Index visit = ++marks.visit;
        size_t blocks = 0;
        size_t elements = 0;
        for (size_t at = first; at < first + count; ++at) {
            if (at != first && lists_[side][at] == lists_[side][at - 1]) {
                continue;
            }
            for (const Run run : lists_[side][at]) {
                for (size_t block = cut.owner(run.first); cut.start(block) <= run.last; ++block) {
                    if (std::exchange(marks.seen[block], visit) != visit) {
                        ++blocks;
                        elements += cut.start(block + 1) - cut.start(block);
                    }
                }
            }
        }
        return {to_double(blocks), to_double(elements) / to_double(std::max<size_t>(1, blocks))};
    }

    size_t inner_;
    size_t stride_ = 1; // between the windows sampled
    size_t places_ = 0;
    std::array<std::vector<std::vector<Run>>, 2> lists_;
    std::vector<Index> first_place_; // by window
};

/// About `wanted` of the `entries` are sampled.
template <class Side>
Blocking best_blocks(Ranks& ranks, const Parallel& parallel, Side a, Side b, size_t entries,
                     size_t wanted, double call_ns) {
    const double work = machine::index_ns * to_double(entries);
    Sample sample(a.cols(), entries / wanted);
    std::array<std::vector<std::uint32_t>, 3> signatures;
    parallel(3, work, [&](size_t pass) {
        if (pass == 0) {
            signatures = signatures_of(a, b);
        } else if (pass == 1) {
            for_each_position(a, [&](Index i, Index k) { sample.note(0, k, i); });
        } else {
            for_each_position(b, [&](Index k, Index j) { sample.note(1, k, j); });
        }
    });
    if (ranks.several()) {
        sample.join(ranks);
    }
    // From large to small, so that a tie goes to the fewer blocks.
    constexpr std::array<size_t, 15> sizes{32, 24, 16, 13, 12, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1};
    std::array<double, sizes.size()> costs{};
    parallel(sizes.size(), work, [&](size_t at) {
        costs[at] = sample.cost({a.rows(), sizes[at]}, {a.cols(), sizes[at]}, {b.cols(), sizes[at]},
                                call_ns);
    });
    const auto best = static_cast<size_t>(std::ranges::min_element(costs) - costs.begin());
    const size_t best_size = sizes[best];
    // Natural blocks have no padding, which is worth some time.
    constexpr double allowance = 1.5;
    if (Blocking natural{runs_of(ranks, std::move(signatures[0])),
                         runs_of(ranks, std::move(signatures[1])),
                         runs_of(ranks, std::move(signatures[2])), true};
        2 * natural.inner.blocks() <= natural.inner.length() &&
        sample.cost(cut_of(natural.rows), cut_of(natural.inner), cut_of(natural.cols), call_ns) <=
            allowance * costs[best]) {
        return natural;
    }
    return {Partition::uniform(a.rows(), best_size), Partition::uniform(a.cols(), best_size),
            Partition::uniform(b.cols(), best_size)};
}

} // namespace

double block_product_ns(double m, double n, double k, double call_ns) {
    if (m * n * k <= 1) {
        return machine::scalar_product_ns;
    }
    // Columns fill whole vectors, and each element is also loaded and now and then stored.
    const double padded = 4 * std::ceil(m / 4);
    return call_ns + 2 * padded * n * k * machine::kernel_flop_ns +
           (m * n + m * k + k * n) * machine::element_ns / 8;
}

Blocking choose_blocks(Ranks& ranks, Factor a, Factor b, double call_ns) {
    constexpr size_t wanted_entries = 200'000;
    size_t nonzeros = 0;
    for (const Factor factor : {a, b}) {
        for_each_position(factor, [&](Index, Index) { ++nonzeros; });
    }
    return best_blocks(ranks, one_by_one, a, b, ranks.total(nonzeros), wanted_entries, call_ns);
}

Blocking choose_blocks(Ranks& ranks, const Parallel& parallel, const CsrView& a, const CsrView& b,
                       double call_ns) {
    // With rows this short, the product in 1 x 1 blocks takes no longer than choosing would.
    constexpr size_t short_row = 10;
    std::array entries{a.entries, b.entries};
    ranks.add_up(entries);
    if (entries[0] <= short_row * a.rows && entries[1] <= short_row * b.rows) {
        return {Partition::uniform(a.rows, 1), Partition::uniform(a.cols, 1),
                Partition::uniform(b.cols, 1)};
    }
    // Large matrices with next to no zeros would get the largest blocks, after a long search.
    const auto is_full = [&](const CsrView& x, size_t stored) {
        const double enough = 0.9 * to_double(x.rows * x.cols);
        if (std::min(x.rows, x.cols) < 256 || to_double(stored) <= enough) {
            return false;
        }
        size_t nonzeros = 0;
        for_each_position(RowFactor{&x}, [&](Index, Index) { ++nonzeros; });
        return to_double(ranks.total(nonzeros)) > enough;
    };
    if (is_full(a, entries[0]) && is_full(b, entries[1])) {
        return {Partition::uniform(a.rows, 32), Partition::uniform(a.cols, 32),
                Partition::uniform(b.cols, 32)};
    }
    constexpr size_t wanted_entries = 20'000;
    return best_blocks(ranks, parallel, RowFactor{&a}, RowFactor{&b}, entries[0] + entries[1],
                       wanted_entries, call_ns);
}

} // namespace peano::matrix
