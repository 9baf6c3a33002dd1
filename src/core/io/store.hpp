#pragma once

#include "core/base/immovable.hpp"
#include "core/base/numbers.hpp"

#include <functional>
#include <list>
#include <optional>
#include <string>
#include <vector>

namespace peano::io {

/// Keeps the bytes of binary files, for as long as it lives.
class Store : Immovable {
public:
    /// If it is `frugal`, it keeps long contents in a temporary file and not in memory.
    explicit Store(bool frugal) : frugal_(frugal) {}
    ~Store();

    /// Of an open file. They take no memory until they are looked at.
    std::optional<std::string_view> map(int descriptor, size_t bytes);

    /// Calls `append_piece` until it returns false.
    std::string_view collect(const std::function<bool(std::string&)>& append_piece);

    /// If it is frugal, gives back the memory of what was looked at. All stays readable.
    void forget() const;

private:
    bool frugal_;
    std::list<std::string> held_;
    std::vector<std::pair<void*, size_t>> mapped_;
};

} // namespace peano::io
