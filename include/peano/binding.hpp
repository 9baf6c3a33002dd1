// For bindings to other languages, which have their own arguments to check and convert.
#pragma once

#include "peano/density.hpp"

namespace peano {

/// Runs `work` as the body of a call of the library: in the library's floating-point environment,
/// and ready to throw even if memory runs out.
PEANO_API void as_library_call(const std::function<void()>& work);

/// Likewise on all ranks of the runtime, or of the matrix. If `work` throws on one, all throw.
PEANO_API void as_library_call(const Runtime& runtime, const std::function<void()>& work);
PEANO_API void as_library_call(const Matrix& matrix, const std::function<void()>& work);

/// As `runtime_on_fortran_comm`. If `options` throws on one rank, all throw.
PEANO_API Runtime runtime_on_fortran_comm_with(int comm,
                                               const std::function<RuntimeOptions()>& options);

/// Options by their names on the command line. An empty name is the default, and an unknown one an
/// InputError.
PEANO_API RuntimeOptions runtime_options_named(std::string_view placement,
                                               std::string_view allocator, std::string_view kernel);
PEANO_API DensityMethod density_method_named(std::string_view method);

/// The name on the command line.
PEANO_API const char* name_of(DensityMethod method);

} // namespace peano
