// What the ranks of a runtime do together. With one rank nothing is sent, and the sums are the
// same, so the code above is written once.
#pragma once

#include "core/distributed/cluster.hpp"
#include "core/distributed/exact_sum.hpp"
#include "peano/error.hpp"

#include <functional>
#include <memory>
#include <optional>
#include <string>

namespace peano::distributed {

/// A list for each rank, or from each.
template <class Item>
using Mail = std::vector<std::vector<Item>>;

/// All ranks call the functions that are not const in the same order, and within `together`. Any
/// thread may use a lone rank, and one at a time may use several.
class Ranks : Immovable {
public:
    /// A lone rank.
    Ranks() = default;
    explicit Ranks(std::unique_ptr<Cluster> cluster);

    [[nodiscard]] size_t rank() const { return rank_; }
    [[nodiscard]] size_t size() const { return size_; }
    [[nodiscard]] bool several() const { return size_ > 1; }
    /// The rank that does what only one may do.
    [[nodiscard]] bool leads() const { return rank_ == 0; }
    /// Null for a lone rank that MPI did not start.
    [[nodiscard]] const Cluster* cluster() const { return cluster_.get(); }
    /// From other ranks, so far.
    [[nodiscard]] size_t bytes_received() const { return bytes_received_; }

    /// If `work` throws on any rank, all throw what the lowest of those did. Before each exchange
    /// the ranks ask whether one has failed, and one that has answers from here. The work runs in
    /// our own floating-point environment, on a lone rank too.
    template <class Work>
    void together(Work&& work) {
        run_together(std::ref(work));
    }

    /// Whether the exception that is on its way has been made known to all ranks.
    [[nodiscard]] bool failure_known() const { return failure_known_; }

    /// Whether all ranks have the same `numbers`, as far as a hash can tell.
    template <class Numbers>
    bool all_same(const Numbers& numbers) {
        return !several() || same_bytes(std::as_bytes(std::span(numbers)));
    }

    /// It is an InputError, which names them as `what`, if they do not.
    template <class Numbers>
    void require_same(const Numbers& numbers, std::string_view what) {
        if (!all_same(numbers)) {
            throw InputError(std::string(what) + " must be the same on all ranks");
        }
    }

    void add_up(std::span<size_t> counts) { reduce(words_of(counts), Reduction::sum); }
    size_t total(size_t count);
    bool any(bool fact) { return total(fact ? 1 : 0) != 0; }
    /// Each value is known to one rank, and is +0 on the others.
    void merge(std::span<double> values) { reduce(words_of(values), Reduction::sum); }

    /// Of numbers that are not negative. NaN is the largest.
    void keep_largest(std::span<double> sizes) { reduce(words_of(sizes), Reduction::max); }
    void keep_largest(std::span<size_t> counts) { reduce(words_of(counts), Reduction::max); }
    /// Of any numbers. If one is NaN, so is the result.
    double largest(double value);
    double least(double value) { return -largest(-value); }

    /// These do not depend on the order of the terms, nor on which rank has which.
    double sum(ExactSum part);
    double sum(std::span<const double> terms);
    /// The Euclidean one, also where the squares would overflow or underflow.
    double norm(std::span<const double> terms);

    template <class Item>
    Mail<Item> exchange(Mail<Item> out) {
        Mail<Item> in = receive<Item>([&](size_t to) { return std::span<const Item>(out[to]); });
        in[rank_] = std::move(out[rank_]);
        return in;
    }

    /// The lists of all ranks, on all of them.
    template <class Item>
    Mail<Item> from_each(std::vector<Item> own) {
        Mail<Item> in = receive<Item>([&](size_t) { return std::span<const Item>(own); });
        in[rank_] = std::move(own);
        return in;
    }

    /// Likewise, end to end.
    template <class Item>
    std::vector<Item> joined(std::vector<Item> own) {
        Mail<Item> in = from_each(std::move(own));
        std::vector<Item> all = std::move(in[0]);
        for (size_t from = 1; from < size_; ++from) {
            all.insert(all.end(), in[from].begin(), in[from].end());
            in[from] = std::vector<Item>();
        }
        return all;
    }

    /// The leader's, on all ranks.
    template <class Item>
    Item from_leader(const Item& item) {
        return joined(leads() ? std::vector{item} : std::vector<Item>()).front();
    }

    /// That of the lowest rank whose text is not empty.
    std::optional<std::string> first_text(std::string_view own);

    /// The values for each rank, and those from each, lie end to end from these starts on.
    void exchange(const double* out, std::span<const size_t> out_starts, double* in,
                  std::span<const size_t> in_starts);

private:
    /// Only the cluster looks at them, and it copies bytes.
    template <class Number>
    static std::span<std::int64_t> words_of(std::span<Number> numbers) {
        static_assert(sizeof(Number) == sizeof(std::int64_t));
        return {reinterpret_cast<std::int64_t*>(numbers.data()), numbers.size()};
    }

    /// Sends `list_for(rank)` to each other rank.
    template <class Item, class ListFor>
    Mail<Item> receive(ListFor list_for) {
        static_assert(std::is_trivially_copyable_v<Item>);
        std::vector<std::span<const std::byte>> out(size_);
        for (size_t to = 0; to < size_; ++to) {
            out[to] = std::as_bytes(to != rank_ ? list_for(to) : std::span<const Item>());
        }
        const std::vector<size_t> bytes = announce(out);
        Mail<Item> mail(size_);
        std::vector<std::span<std::byte>> in(size_);
        for (size_t from = 0; from < size_; ++from) {
            mail[from].resize(bytes[from] / sizeof(Item));
            in[from] = std::as_writable_bytes(std::span(mail[from]));
        }
        deliver(out, in);
        return mail;
    }

    void run_together(const std::function<void()>& work);
    bool same_bytes(std::span<const std::byte> bytes);
    void reduce(std::span<std::int64_t> numbers, Reduction how);
    /// Tells each rank the size of its message, and returns the sizes of those to come.
    std::vector<size_t> announce(std::span<const std::span<const std::byte>> out);
    void deliver(std::span<const std::span<const std::byte>> out,
                 std::span<const std::span<std::byte>> in);

    /// Throws unless all ranks are about to take this step. One that has `failed` calls it from the
    /// handler of its exception, and it returns if that is the one to throw.
    void agree(std::int64_t step, bool failed = false);

    std::unique_ptr<Cluster> cluster_;
    size_t rank_ = 0;
    size_t size_ = 1;
    size_t bytes_received_ = 0;
    bool failure_known_ = false;
};

} // namespace peano::distributed
