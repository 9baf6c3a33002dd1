// Helpers for short lists in which the order of first appearance matters.
#pragma once

#include <algorithm>
#include <functional>
#include <type_traits>
#include <vector>

namespace peano {

template <class Items, class Value>
bool contains(const Items& items, const Value& value) {
    return std::find(items.begin(), items.end(), value) != items.end();
}

/// Appends `value` unless it is there, and returns its place.
template <class Value>
std::size_t add_once(std::vector<Value>& items, const Value& value) {
    const auto place =
        static_cast<std::size_t>(std::find(items.begin(), items.end(), value) - items.begin());
    if (place == items.size()) {
        items.push_back(value);
    }
    return place;
}

/// For scratch space, which never shrinks.
template <class Item>
void grow(std::vector<Item>& items, std::size_t size) {
    if (items.size() < size) {
        items.resize(size);
    }
}

/// The upper one of two. There must be some.
inline double middle_of(std::vector<double> values) {
    const auto middle = values.begin() + std::ssize(values) / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

/// The different values that `key` takes on `items`.
template <class Items, class Key>
auto distinct(const Items& items, Key key) {
    std::vector<std::decay_t<std::invoke_result_t<Key, decltype(*items.begin())>>> values;
    for (const auto& item : items) {
        add_once(values, std::invoke(key, item));
    }
    return values;
}

template <class Value, class Predicate>
std::vector<Value> filtered(const std::vector<Value>& items, Predicate keep) {
    std::vector<Value> kept;
    std::copy_if(items.begin(), items.end(), std::back_inserter(kept), keep);
    return kept;
}

} // namespace peano
