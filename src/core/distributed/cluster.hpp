// All that the library asks of MPI, which it does not link.
#pragma once

#include "core/base/immovable.hpp"
#include "core/base/numbers.hpp"

#include <span>

namespace peano::distributed {

/// Sums wrap round.
enum class Reduction { sum, max };

/// Some processes, called ranks. All of them make the calls that communicate, in the same order.
/// Those take no memory from the heap, so that no rank can drop out halfway.
class Cluster : Immovable {
public:
    virtual ~Cluster() = default;

    [[nodiscard]] virtual size_t rank() const = 0;
    [[nodiscard]] virtual size_t size() const = 0;
    /// The same for ranks that share their memory, and for no others.
    [[nodiscard]] virtual size_t machine() const = 0;
    /// Whether the communicator with this Fortran handle has the same ranks, in the same order.
    [[nodiscard]] virtual bool has_ranks_of(int communicator) const = 0;

    /// The Fortran handle of our own communicator.
    [[nodiscard]] virtual int communicator() const = 0;

    virtual void reduce(std::span<std::int64_t> numbers, Reduction how) = 0;
    /// One number to each rank, and one from each.
    virtual void all_to_all(std::span<const size_t> out, std::span<size_t> in) = 0;
    /// By rank. Both ends know the size of a message, and a rank's own is empty.
    virtual void exchange(std::span<const std::span<const std::byte>> out,
                          std::span<const std::span<std::byte>> in) = 0;
};

} // namespace peano::distributed
