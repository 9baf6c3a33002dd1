// The exceptions that peano throws. Running out of memory is std::bad_alloc.
#pragma once

#include "peano/export.h"

#include <stdexcept>

namespace peano {

/// The work failed. `what()` is a sentence for the user.
class PEANO_API Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// An argument or a file is at fault. For a file, `what()` starts with its name and the line.
class PEANO_API InputError : public Error {
public:
    using Error::Error;
};

/// The caller asked for the work to stop.
class PEANO_API Cancelled : public Error {
public:
    using Error::Error;
};

} // namespace peano
