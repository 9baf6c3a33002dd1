#pragma once

#include "core/base/immovable.hpp"

namespace peano {

/// Calls `undo` at the end of its scope, also if an exception ends that.
template <class Undo>
class AtExit : Immovable {
public:
    explicit AtExit(Undo undo) : undo_(undo) {}
    ~AtExit() { undo_(); }

private:
    Undo undo_;
};

} // namespace peano
