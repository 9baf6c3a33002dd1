#include "core/distributed/ranks.hpp"

#include "core/base/floating_point.hpp"
#include "core/base/headroom.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>

namespace peano::distributed {

namespace {

/// The steps that the ranks agree on. A reduction's is 0 or more, and tells its kind and length.
enum Step : std::int64_t { ending = -1, announcing = -2, delivering = -3 };

/// An exception on its way to the other ranks. It has a fixed size, for memory may have run out.
struct Failure {
    enum Kind : std::int64_t { none, error, input, cancelled, memory, foreign };

    Kind kind = none;
    std::array<char, 2040> message{};

    static Failure of(Kind kind, const char* text) {
        Failure failure{kind};
        std::strncpy(failure.message.data(), text, failure.message.size() - 1);
        return failure;
    }

    static Failure current() {
        try {
            throw;
        } catch (const InputError& thrown) {
            return of(input, thrown.what());
        } catch (const Cancelled& thrown) {
            return of(cancelled, thrown.what());
        } catch (const Error& thrown) {
            return of(error, thrown.what());
        } catch (const std::bad_alloc&) {
            return {memory};
        } catch (const std::length_error&) {
            return {memory};
        } catch (const std::exception& thrown) {
            return of(foreign, thrown.what());
        } catch (...) {
            return of(foreign, "an exception of an unknown kind");
        }
    }

    [[noreturn]] void raise() const {
        switch (kind) {
        case input: throw InputError(message.data());
        case cancelled: throw Cancelled(message.data());
        case memory: throw std::bad_alloc();
        default: throw Error(message.data());
        }
    }
};

/// Turns the bits of doubles into integers of the same order, and back.
std::int64_t in_order(std::int64_t bits) {
    return bits < 0 ? bits ^ std::numeric_limits<std::int64_t>::max() : bits;
}

} // namespace

Ranks::Ranks(std::unique_ptr<Cluster> cluster)
    : cluster_(std::move(cluster)), rank_(cluster_->rank()), size_(cluster_->size()) {}

void Ranks::run_together(const std::function<void()>& work) {
    const OwnFloatingPoint environment;
    prepare_to_throw();
    if (!several()) {
        work();
        return;
    }
    failure_known_ = false;
    try {
        work();
        agree(ending);
    } catch (...) {
        if (!failure_known_) {
            agree(ending, true);
        }
        throw;
    }
}

void Ranks::agree(std::int64_t step, bool failed) {
    const auto precedence = static_cast<std::int64_t>(size_ - rank_);
    std::array status{failed ? precedence : 0, step, -step};
    cluster_->reduce(status, Reduction::max);
    failure_known_ = status[0] != 0 || status[1] != -status[2];
    if (!failure_known_) {
        return;
    }
    if (status[0] == 0) {
        throw InputError("the ranks are out of step: all must make the same calls, in the same "
                         "order and with the same options");
    }
    const Failure own = failed ? Failure::current() : Failure();
    using Words = std::array<std::int64_t, sizeof(Failure) / sizeof(std::int64_t)>;
    auto words = std::bit_cast<Words>(status[0] == precedence ? own : Failure());
    cluster_->reduce(words, Reduction::sum);
    // What the host's own callback threw goes back to it.
    if (status[0] != precedence && own.kind != Failure::foreign) {
        std::bit_cast<Failure>(words).raise();
    }
}

bool Ranks::same_bytes(std::span<const std::byte> bytes) {
    const auto hash = static_cast<std::int64_t>(
        std::hash<std::string_view>()({reinterpret_cast<const char*>(bytes.data()), bytes.size()}));
    std::array ends{hash, ~hash};
    reduce(ends, Reduction::max);
    return ends[0] == ~ends[1];
}

void Ranks::reduce(std::span<std::int64_t> numbers, Reduction how) {
    if (several()) {
        agree(2 * std::ssize(numbers) + (how == Reduction::max ? 1 : 0));
        cluster_->reduce(numbers, how);
        bytes_received_ += numbers.size_bytes();
    }
}

size_t Ranks::total(size_t count) {
    add_up({&count, 1});
    return count;
}

double Ranks::largest(double value) {
    std::int64_t key =
        in_order(std::bit_cast<std::int64_t>(std::isnan(value) ? std::nan("") : value));
    reduce({&key, 1}, Reduction::max);
    return std::bit_cast<double>(in_order(key));
}

double Ranks::sum(ExactSum part) {
    reduce(part.words(), Reduction::sum);
    return part.value();
}

double Ranks::sum(std::span<const double> terms) {
    ExactSum part;
    for (const double term : terms) {
        if (term != 0) {
            part.add(term);
        }
    }
    return sum(part);
}

double Ranks::norm(std::span<const double> terms) {
    double most = 0;
    for (const double term : terms) {
        most = std::isnan(term) ? term : std::max(most, std::abs(term));
    }
    most = largest(most);
    if (most == 0 || !std::isfinite(most)) {
        return most;
    }
    const double unit = std::ldexp(1.0, std::ilogb(most));
    ExactSum squares;
    for (const double term : terms) {
        if (term != 0) {
            squares.add((term / unit) * (term / unit));
        }
    }
    return unit * std::sqrt(sum(squares));
}

std::optional<std::string> Ranks::first_text(std::string_view own) {
    for (const std::vector<char>& text : from_each(std::vector(own.begin(), own.end()))) {
        if (!text.empty()) {
            return std::string(text.begin(), text.end());
        }
    }
    return std::nullopt;
}

std::vector<size_t> Ranks::announce(std::span<const std::span<const std::byte>> out) {
    std::vector<size_t> sent(size_);
    std::vector<size_t> coming(size_);
    std::ranges::transform(out, sent.begin(), [](auto message) { return message.size(); });
    if (several()) {
        agree(announcing);
        cluster_->all_to_all(sent, coming);
        bytes_received_ += size_ * sizeof(size_t);
    }
    return coming;
}

void Ranks::deliver(std::span<const std::span<const std::byte>> out,
                    std::span<const std::span<std::byte>> in) {
    if (several()) {
        agree(delivering);
        cluster_->exchange(out, in);
        for (const auto message : in) {
            bytes_received_ += message.size();
        }
    }
}

void Ranks::exchange(const double* out, std::span<const size_t> out_starts, double* in,
                     std::span<const size_t> in_starts) {
    std::vector<std::span<const std::byte>> sent(size_);
    std::vector<std::span<std::byte>> coming(size_);
    for (size_t other = 0; other < size_; ++other) {
        sent[other] =
            std::as_bytes(std::span(out + out_starts[other], out + out_starts[other + 1]));
        coming[other] =
            std::as_writable_bytes(std::span(in + in_starts[other], in + in_starts[other + 1]));
    }
    deliver(sent, coming);
}

} // namespace peano::distributed
