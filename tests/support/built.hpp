// Where the build put the things under test. Only built.cpp is compiled with these paths, so build
// folders can share the other objects through ccache.
#pragma once

namespace peano::test {

extern const char* const program_path;
extern const char* const library_path;
extern const char* const loader_path;

} // namespace peano::test
