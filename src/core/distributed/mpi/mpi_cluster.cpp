#include "core/distributed/mpi_plugin.hpp"
#include "peano/error.hpp"

#include <mpi.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include <dlfcn.h>

namespace peano::distributed {
namespace {

void check(int code) {
    if (code != MPI_SUCCESS) {
        std::array<char, MPI_MAX_ERROR_STRING> text{};
        int length = 0;
        MPI_Error_string(code, text.data(), &length);
        throw Error(std::string("MPI has failed: ") + text.data());
    }
}

bool has_happened(int (*ask)(int*)) {
    int answer = 0;
    ask(&answer);
    return answer != 0;
}

/// A communicator of our own. It may outlive the host's MPI_Finalize.
struct Communicator : Immovable {
    MPI_Comm handle = MPI_COMM_NULL;

    ~Communicator() { reset(); }

    void reset() {
        if (handle != MPI_COMM_NULL && !has_happened(MPI_Finalized)) {
            MPI_Comm_free(&handle);
        }
    }
};

/// The arguments for one direction of MPI_Neighbor_alltoallw.
struct Messages {
    std::vector<int> counts;
    std::vector<MPI_Aint> places; // from this object's own address

    explicit Messages(size_t ranks) : counts(ranks), places(ranks) {}

    void set(size_t peer, std::span<const std::byte> message, size_t done, size_t most) {
        const std::span rest = message.subspan(std::min(done, message.size()));
        MPI_Aint base = 0;
        MPI_Aint address = 0;
        MPI_Get_address(this, &base);
        MPI_Get_address(rest.data(), &address);
        counts[peer] = static_cast<int>(std::min(rest.size(), most));
        places[peer] = rest.empty() ? 0 : address - base;
    }
};

size_t count_in(int (*ask)(MPI_Comm, int*), MPI_Comm communicator) {
    int count = 0;
    check(ask(communicator, &count));
    return static_cast<size_t>(count);
}

class MpiCluster final : public Cluster {
public:
    MpiCluster(MPI_Comm host, size_t round_bytes)
        : rank_(count_in(MPI_Comm_rank, host)), size_(count_in(MPI_Comm_size, host)),
          round_bytes_(round_bytes), is_peer_(size_), types_(size_, MPI_BYTE), out_(size_),
          in_(size_) {
        peers_.reserve(size_);
        // A duplicate would keep the host's grid, which Open MPI 5 then takes for our neighbours.
        check(MPI_Comm_split(host, 0, 0, &all_.handle));
        check(MPI_Comm_set_errhandler(all_.handle, MPI_ERRORS_RETURN));
        Communicator machine;
        check(MPI_Comm_split_type(all_.handle, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL,
                                  &machine.handle));
        check(MPI_Bcast(&machine_, 1, MPI_UINT64_T, 0, machine.handle));
    }

    [[nodiscard]] size_t rank() const override { return rank_; }
    [[nodiscard]] size_t size() const override { return size_; }
    [[nodiscard]] size_t machine() const override { return machine_; }

    [[nodiscard]] bool has_ranks_of(int communicator) const override {
        int likeness = MPI_UNEQUAL;
        check(MPI_Comm_compare(all_.handle, MPI_Comm_f2c(communicator), &likeness));
        return likeness == MPI_CONGRUENT;
    }

    [[nodiscard]] int communicator() const override { return MPI_Comm_c2f(all_.handle); }

    void reduce(std::span<std::int64_t> numbers, Reduction how) override {
        if (has_happened(MPI_Finalized)) {
            throw Error("MPI has been finalised");
        }
        const bool sums = how == Reduction::sum;
        while (!numbers.empty()) {
            const size_t count =
                std::min(numbers.size(), divide_up(round_bytes_, sizeof(std::int64_t)));
            check(MPI_Allreduce(MPI_IN_PLACE, numbers.data(), static_cast<int>(count),
                                sums ? MPI_UINT64_T : MPI_INT64_T, sums ? MPI_SUM : MPI_MAX,
                                all_.handle));
            numbers = numbers.subspan(count);
        }
    }

    void all_to_all(std::span<const size_t> out, std::span<size_t> in) override {
        check(MPI_Alltoall(out.data(), 1, MPI_UINT64_T, in.data(), 1, MPI_UINT64_T, all_.handle));
    }

    void exchange(std::span<const std::span<const std::byte>> out,
                  std::span<const std::span<std::byte>> in) override {
        const size_t longest =
            meet_peers([&](size_t rank) { return std::max(out[rank].size(), in[rank].size()); });
        for (size_t done = 0; done < longest; done += round_bytes_) {
            for (size_t peer = 0; peer < peers_.size(); ++peer) {
                const auto rank = static_cast<size_t>(peers_[peer]);
                out_.set(peer, out[rank], done, round_bytes_);
                in_.set(peer, in[rank], done, round_bytes_);
            }
            check(MPI_Neighbor_alltoallw(&out_, out_.counts.data(), out_.places.data(),
                                         types_.data(), &in_, in_.counts.data(), in_.places.data(),
                                         types_.data(), neighbourhood_.handle));
        }
    }

private:
    /// Makes neighbours of the ranks that have traffic, and returns the longest message of any
    /// rank. A neighbourhood grows as the iterates do, and is cut back once it is far larger than
    /// needed.
    template <class Traffic>
    size_t meet_peers(Traffic traffic) {
        size_t needed = 0;
        size_t longest = 0;
        bool lacks = false;
        for (size_t rank = 0; rank < size_; ++rank) {
            needed += traffic(rank) != 0 ? 1U : 0U;
            longest = std::max(longest, traffic(rank));
            lacks = lacks || (traffic(rank) != 0 && !is_peer_[rank]);
        }
        std::array<std::int64_t, 3> any{static_cast<std::int64_t>(longest), lacks ? 1 : 0,
                                        peers_.size() > 2 * needed + 32 ? 1 : 0};
        reduce(any, Reduction::max);
        if (any[1] != 0 || any[2] != 0) {
            peers_.clear();
            for (size_t rank = 0; rank < size_; ++rank) {
                is_peer_[rank] = traffic(rank) != 0 || (is_peer_[rank] && any[2] == 0);
                if (is_peer_[rank]) {
                    peers_.push_back(static_cast<int>(rank));
                }
            }
            const auto count = static_cast<int>(peers_.size());
            neighbourhood_.reset();
            check(MPI_Dist_graph_create_adjacent(all_.handle, count, peers_.data(), unweighted_,
                                                 count, peers_.data(), unweighted_, MPI_INFO_NULL,
                                                 0, &neighbourhood_.handle));
        }
        return static_cast<size_t>(any[0]);
    }

    size_t rank_;
    size_t size_;
    size_t machine_ = rank_; // the lowest rank on it
    size_t round_bytes_;
    const int* unweighted_ = MPI_UNWEIGHTED; // GCC would take the constant for a short array
    Communicator all_, neighbourhood_;
    std::vector<int> peers_;
    std::vector<bool> is_peer_;
    std::vector<MPI_Datatype> types_;
    Messages out_, in_;
};

/// The first words in which an MPI describes itself.
std::string version_from(decltype(&MPI_Get_library_version) ask) {
    std::array<char, 8192> text{}; // MPICH's limit, which is the higher one
    static_assert(MPI_MAX_LIBRARY_VERSION_STRING <= text.size());
    int length = 0;
    ask(text.data(), &length);
    return {text.data(), std::ranges::find_first_of(text, std::string_view(",\n\0", 3))};
}

/// Of the MPI that this plugin links. Our calls go to the program's MPI, if it has another.
std::string linked_version() {
    Dl_info self{};
    dladdr(reinterpret_cast<void*>(linked_version), &self);
    const std::unique_ptr<void, int (*)(void*)> plugin(
        dlopen(self.dli_fname, RTLD_NOW | RTLD_NOLOAD), dlclose);
    void* const ask = plugin ? dlsym(plugin.get(), "MPI_Get_library_version") : nullptr;
    return version_from(ask != nullptr ? reinterpret_cast<decltype(&MPI_Get_library_version)>(ask)
                                       : MPI_Get_library_version);
}

/// MPIs of one family have the same handles. One that we do not know is a family of its own.
std::string_view family_of(std::string_view version) {
    const auto names = [&](std::string_view word) {
        return version.find(word) != std::string_view::npos;
    };
    if (names("MPICH") || names("MVAPICH") || names("Intel(R) MPI")) {
        return "MPICH";
    }
    return names("Open MPI") ? "Open MPI" : version;
}

/// The handles of one MPI would crash another.
void require_usable_mpi() {
    const std::string used = version_from(MPI_Get_library_version);
    const std::string version = linked_version();
    if (family_of(used) != family_of(version)) {
        throw Error("the program uses " + used + ", and peano was built with another MPI, " +
                    version);
    }
    if (!has_happened(MPI_Initialized) || has_happened(MPI_Finalized)) {
        throw InputError("MPI is not running. The program must initialise it, and use the one that "
                         "peano was built with, which is " +
                         version);
    }
}

std::unique_ptr<Cluster> cluster_on(int communicator, size_t round_bytes) {
    require_usable_mpi();
    MPI_Comm host = MPI_Comm_f2c(communicator);
    if (host == MPI_COMM_NULL || host == MPI_Comm{} || count_in(MPI_Comm_test_inter, host) != 0) {
        throw InputError("the communicator is null, or joins two groups");
    }
    return std::make_unique<MpiCluster>(host, round_bytes);
}

int start() {
    int provided = 0;
    check(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided));
    return MPI_Comm_c2f(MPI_COMM_WORLD);
}

void finish() {
    MPI_Finalize();
}

} // namespace

extern "C" PEANO_API const MpiPlugin peano_mpi_plugin{cluster_on, start, finish};

} // namespace peano::distributed
