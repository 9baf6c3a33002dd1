#include "sparse/formats/collector.hpp"

#include <utility>

namespace peano::formats {

void Collector::pass_on(matrix::Entry entry) {
    constexpr size_t entries_per_delivery = size_t{1} << 17;
    mail_[first_holder(entry.row, mail_.size())].push_back(entry);
    if (count % entries_per_delivery == 0) {
        deliver(true);
        store.forget();
    }
}

bool Collector::deliver(bool more) {
    const auto mail =
        ranks_->exchange(std::exchange(mail_, distributed::Mail<matrix::Entry>(mail_.size())));
    kept_.insert(kept_.end(), mail[0].begin(), mail[0].end());
    return ranks_->any(more);
}

matrix::Entries Collector::finish() && {
    imaginary.require_rounding();
    while (deliver(false)) {
    }
    return {ranks_->total(rows), ranks_->total(cols), std::move(kept_)};
}

} // namespace peano::formats
