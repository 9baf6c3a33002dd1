#include "support/built.hpp"

namespace peano::test {

const char* const program_path = PEANO_PROGRAM;
const char* const library_path = PEANO_LIBRARY;
const char* const loader_path = PEANO_LOADER;

} // namespace peano::test
