#include "electronic/problem.hpp"

#include "core/base/format.hpp"
#include "core/base/whole.hpp"

namespace peano::electronic {

double Problem::rows() const {
    size_t sum = 0;
    for (const Member& member : members) {
        sum += member.size();
    }
    return to_double(sum);
}

double Problem::levels() const {
    distributed::ExactSum sum;
    for (const Member& member : members) {
        sum.add(member.weight * to_double(member.size()));
    }
    return sum.value();
}

double Problem::least_weight() const {
    double least = HUGE_VAL;
    for (const Member& member : members) {
        least = member.weight > 0 ? std::min(least, member.weight) : least;
    }
    return least;
}

bool Problem::is_trivial() const {
    return filling.occupied &&
           (*filling.occupied == 0 || is_same_count(*filling.occupied, levels()));
}

bool Problem::splits_a_level() const {
    const auto is_whole = [unit = least_weight()](double weight) {
        return is_same_count(weight / unit, std::round(weight / unit));
    };
    return filling.occupied && !is_whole(*filling.occupied) &&
           std::ranges::all_of(members, is_whole, &Member::weight);
}

std::vector<Level>
Problem::all_levels(const std::function<const std::vector<double>&(size_t)>& levels_of) const {
    std::vector<Level> all;
    double room = 0;
    for (size_t at = 0; at < members.size(); ++at) {
        const double weight = members[at].weight;
        const std::vector<double>& own = levels_of(at);
        room += weight * to_double(own.size());
        for (size_t k = 0; weight > 0 && k < own.size(); ++k) {
            all.push_back({own[k], weight});
        }
    }
    if (const double occupied = filling.occupied.value_or(0);
        occupied > room && !is_same_count(occupied, room)) {
        throw InputError(
            fmt::format("{} orbitals cannot be occupied, for only {:.12g} of the functions "
                        "are linearly independent",
                        occupied, room));
    }
    sort_stably(threads_of(members[0].h->context()), all,
                [](const Level& one, const Level& other) { return one.energy < other.energy; });
    return all;
}

} // namespace peano::electronic
