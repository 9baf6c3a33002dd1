// The names under which users know the values of an enumeration. An enumeration takes part by
// having a function `names_of(Enum)` beside it that lists them in order.
#pragma once

#include "core/base/text.hpp"
#include "peano/error.hpp"

#include <array>

namespace peano {

template <class... Text>
constexpr auto name_list(Text... names) {
    return std::array{std::string_view(names)...};
}

template <class Enum>
constexpr std::string_view name(Enum value) {
    return names_of(value)[static_cast<std::size_t>(value)];
}

/// The value called `text`, in any letter case. `what` is the kind of thing, for the error.
template <class Enum>
Enum parse_name(std::string_view text, std::string_view what) {
    constexpr auto names = names_of(Enum{});
    const std::string word = lower_case(text);
    const auto found = std::find(names.begin(), names.end(), word);
    if (found == names.end()) {
        throw InputError(
            fmt::format("unknown {} {}; {}", what, in_quotes(text), suggestion(word, names)));
    }
    return static_cast<Enum>(found - names.begin());
}

} // namespace peano
