#include "peano/binding.hpp"

#include "api/access.hpp"
#include "core/base/choices.hpp"

namespace peano {
namespace {

template <class Enum>
std::optional<Enum> value_named(std::string_view text, std::string_view what) {
    const std::string_view word = trim(text);
    return word.empty() ? std::nullopt : std::optional(parse_name<Enum>(word, what));
}

} // namespace

void as_library_call(const std::function<void()>& work) {
    matrix::Ranks().together(work);
}

void as_library_call(const Runtime& runtime, const std::function<void()>& work) {
    api::context_of(runtime).ranks().together(work);
}

void as_library_call(const Matrix& matrix, const std::function<void()>& work) {
    const auto& owner = detail::Access::state(matrix).owner;
    owner ? owner->ranks().together(work) : as_library_call(work);
}

Runtime runtime_on_fortran_comm_with(int comm, const std::function<RuntimeOptions()>& options) {
    const auto ranks = api::ranks_of(comm);
    RuntimeOptions chosen;
    ranks->together([&] { chosen = options(); });
    return api::runtime_on(ranks, chosen);
}

RuntimeOptions runtime_options_named(std::string_view placement, std::string_view allocator,
                                     std::string_view kernel) {
    return {.placement = value_named<Placement>(placement, "placement"),
            .allocator = value_named<AllocatorKind>(allocator, "allocator"),
            .kernel =
                value_named<KernelBackend>(kernel, "kernel").value_or(KernelBackend::automatic)};
}

DensityMethod density_method_named(std::string_view method) {
    return value_named<DensityMethod>(method, "method").value_or(DensityMethod::automatic);
}

const char* name_of(DensityMethod method) {
    return name(method).data();
}

} // namespace peano
