// What most tests need.
#pragma once

#include "core/base/immovable.hpp"
#include "core/base/numbers.hpp"
#include "peano/error.hpp"
#include "support/random.hpp"

#include <doctest/doctest.h>

#include <filesystem>
#include <functional>
#include <ostream>
#include <string>
#include <vector>

namespace peano::test {

/// A folder that is removed with all that is in it.
class Scratch : Immovable {
public:
    Scratch();
    ~Scratch();

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }
    std::string operator/(const std::string& name) const { return (path_ / name).string(); }

    /// Returns the file's path.
    std::string write(const std::string& name, std::string_view bytes);

private:
    std::filesystem::path path_;
};

std::string read_file(const std::filesystem::path& path);

/// A file of the source tree.
std::string source_file(const std::string& name);

/// The message of the InputError that `work` throws, or "accepted".
std::string refusal(const std::function<void()>& work);

/// ASCII text in UTF-16.
std::string utf16(std::string_view text, bool big_endian, bool mark);

std::string replaced(std::string text, std::string_view from, std::string_view to);

void check_contains(const std::string& text, const std::string& part);

/// An emulator has threads of its own in the process, makes up parts of /proc, and has no counters.
inline bool is_emulated() {
    return std::getenv("MESON_EXE_WRAPPER") != nullptr;
}

} // namespace peano::test
