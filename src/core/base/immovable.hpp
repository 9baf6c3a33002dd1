#pragma once

namespace peano {

/// A base for interfaces, and for objects that others point into.
class Immovable {
public:
    Immovable(const Immovable&) = delete;
    Immovable(Immovable&&) = delete;
    Immovable& operator=(const Immovable&) = delete;
    Immovable& operator=(Immovable&&) = delete;

protected:
    Immovable() = default;
    ~Immovable() = default;
};

} // namespace peano
