#include "sparse/formats/collector.hpp"

#include "core/base/format.hpp"
#include "peano/error.hpp"

#include <algorithm>
#include <utility>

namespace peano::formats {

void Collector::add_with_image(matrix::Index row, matrix::Index col, Complex value, Complex image,
                               size_t line) {
    constexpr std::uint32_t last_line = (1U << 30) - 1;
    Origin origin;
    origin.line = std::min<size_t>(line, last_line) & last_line;
    origin.is_complex = value.imag() != 0 ? 1 : 0;
    put({row, col, value, origin});
    if (row != col) {
        origin.is_image = 1;
        put({col, row, image, origin});
    }
}

void Collector::count_images_once(std::string_view name) {
    std::vector<Element> all;
    all.reserve(origins_.size());
    auto imaginary = kept_.imaginary.begin();
    for (const auto& [row, col, real] : kept_.list) {
        const Origin origin = origins_[all.size()];
        all.push_back({row, col, {real, origin.is_complex != 0 ? imaginary++->value : 0}, origin});
    }
    kept_ = {};
    const auto position = [](const Element& element) {
        return std::pair(element.row, element.col);
    };
    std::ranges::stable_sort(all, {}, position);
    for (auto next = all.begin(); next != all.end();) {
        const auto [row, col] = position(*next);
        // The file's own entries here, and then the images of those on the other side.
        std::array<Complex, 2> sums{};
        std::array<size_t, 2> lines{};
        for (; next != all.end() && position(*next) == std::pair(row, col); ++next) {
            sums[next->origin.is_image] += next->value;
            lines[next->origin.is_image] = next->origin.line;
        }
        constexpr double rounding = 1e-12; // relative to the entry
        if (lines[0] != 0 && lines[1] != 0 &&
            std::abs(sums[0] - sums[1]) > rounding * std::abs(sums[0])) {
            throw InputError(fmt::format(
                "{}:{}: the entry contradicts its mirror image in line {}, by the symmetry in the "
                "banner; list one triangle, or declare the matrix general",
                name, std::ranges::max(lines), std::ranges::min(lines)));
        }
        // Both halves get the lower triangle's value, so that the symmetry is exact.
        keep({row, col, lines[0] == 0 || (lines[1] != 0 && row < col) ? sums[1] : sums[0]});
    }
}

void Collector::pass_on(const Element& element) {
    constexpr size_t entries_per_delivery = size_t{1} << 17;
    mail_[first_holder(element.row, mail_.size())].push_back(element);
    if (count % entries_per_delivery == 0) {
        deliver(true);
        store.forget();
    }
}

bool Collector::deliver(bool more) {
    const auto mail =
        ranks_->exchange(std::exchange(mail_, distributed::Mail<Element>(mail_.size())));
    for (const Element& element : mail[0]) {
        keep(element);
    }
    return ranks_->any(more);
}

matrix::Entries Collector::finish(std::string_view name) && {
    while (deliver(false)) {
    }
    if (ranks_->any(above && below) && !origins_.empty()) {
        count_images_once(name);
    }
    kept_.rows = ranks_->total(rows);
    kept_.cols = ranks_->total(cols);
    return std::move(kept_);
}

} // namespace peano::formats
