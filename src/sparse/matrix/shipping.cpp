#include "sparse/matrix/shipping.hpp"

#include "core/base/tuning.hpp"
#include "sparse/matrix/norms.hpp"

#include <numeric>

namespace peano::matrix {

namespace {

struct Label {
    Index row, column;
    double norm;
};

struct Arrival {
    Index column;
    double norm;
    const double* values;
};

/// For each rank, the labels of its blocks, and where their values lie unless it is this one.
std::pair<Mail<Label>, Mail<Range>> parcels_of(const SparseMatrix& a,
                                               const Mail<BlockRef>& outgoing, size_t self) {
    Mail<Label> labels(outgoing.size());
    Mail<Range> pieces(outgoing.size());
    for (size_t to = 0; to < outgoing.size(); ++to) {
        labels[to].reserve(outgoing[to].size());
        for (const auto [row, block] : outgoing[to]) {
            labels[to].push_back({static_cast<Index>(row), a.columns[block],
                                  a.norms.size() != 0 ? a.norms[block] : 0});
            if (to != self) {
                pieces[to].push_back({a.offsets[block], a.elements(block)});
            }
        }
    }
    return {std::move(labels), std::move(pieces)};
}

/// The blocks that a rank gets, by row and column, and then by sender.
class Arrivals {
public:
    Arrivals(Context& context, const SparseMatrix& a, const Mail<BlockRef>& outgoing)
        : starts_(a.rows.blocks() + 2) {
        Ranks& ranks = context.ranks();
        auto [labels, pieces] = parcels_of(a, outgoing, ranks.rank());
        labels = ranks.exchange(std::move(labels));
        const auto elements = [&](Label label) {
            return a.planes * a.rows.size(label.row) * a.cols.size(label.column);
        };
        std::vector<size_t> firsts(ranks.size() + 1);
        for (size_t from = 0; from < ranks.size(); ++from) {
            firsts[from + 1] = firsts[from];
            for (const Label label : labels[from]) {
                firsts[from + 1] += from != ranks.rank() ? elements(label) : 0;
                ++starts_[label.row + 2];
            }
        }
        values_ = context.array<double>(firsts.back());
        send_pieces(context, a.values.data(), pieces, values_.data(), firsts);

        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        list_.resize(starts_.back());
        for (size_t from = 0; from < ranks.size(); ++from) {
            const double* next = values_.data() + firsts[from];
            for (size_t at = 0; at < labels[from].size(); ++at) {
                const Label label = labels[from][at];
                list_[starts_[label.row + 1]++] = {
                    label.column, label.norm,
                    from == ranks.rank() ? a.block(outgoing[from][at].block)
                                         : std::exchange(next, next + elements(label))};
            }
        }
    }

    [[nodiscard]] size_t size() const { return list_.size(); }
    std::span<Arrival> row(size_t i) {
        return {list_.data() + starts_[i], starts_[i + 1] - starts_[i]};
    }

private:
    std::vector<size_t> starts_;
    std::vector<Arrival> list_;
    memory::Buffer values_;
};

} // namespace

void send_pieces(Context& context, const double* values, const Mail<Range>& pieces, double* in,
                 std::span<const size_t> in_starts) {
    std::vector<size_t> starts{0};
    std::vector<std::pair<Range, size_t>> copies;
    for (const std::vector<Range>& list : pieces) {
        size_t end = starts.back();
        for (const Range piece : list) {
            copies.emplace_back(piece, std::exchange(end, end + piece.size));
        }
        starts.push_back(end);
    }
    const memory::Buffer out = context.array<double>(starts.back());
    context.for_each(copies.size(), machine::element_ns * to_double(out.size()), [&](size_t at) {
        const auto [piece, to] = copies[at];
        std::copy_n(values + piece.begin, piece.size, out.data() + to);
    });
    context.ranks().exchange(out.data(), starts, in, in_starts);
}

SparseMatrix ship(Context& context, const SparseMatrix& a, const Partition& rows,
                  const Mail<BlockRef>& outgoing) {
    const bool has_norms = !context.ranks().any(a.norms.size() != a.blocks());
    Arrivals arrivals(context, a, outgoing);
    const auto find = [&](size_t i, size_t /*worker*/, std::vector<Index>& columns) {
        const std::span row = arrivals.row(i);
        if (!std::ranges::is_sorted(row, {}, &Arrival::column)) {
            std::ranges::stable_sort(row, {}, &Arrival::column);
        }
        for (size_t at = 0; at < row.size(); ++at) {
            if (at == 0 || row[at].column != row[at - 1].column) {
                columns.push_back(row[at].column);
            }
        }
    };
    SparseMatrix result(context, find_pattern(context, rows.unspread(), a.cols,
                                              machine::product_ns * to_double(arrivals.size()),
                                              find, a.planes));
    result.rows = rows;

    result.norms = context.array<double>(has_norms ? result.blocks() : 0);
    context.for_each(rows.blocks(), result.pass_work(), [&](size_t i) {
        size_t end = result.starts[i];
        for (const Arrival& arrival : arrivals.row(i)) {
            const bool adds = end != result.starts[i] && result.columns[end - 1] == arrival.column;
            end += adds ? 0 : 1;
            const std::span block = result.span(end - 1);
            if (adds) {
                std::transform(block.begin(), block.end(), arrival.values, block.begin(),
                               std::plus());
            } else {
                std::copy_n(arrival.values, block.size(), block.begin());
            }
            if (has_norms) {
                result.norms[end - 1] = adds ? norm_of(block) : arrival.norm;
            }
        }
    });
    return result;
}

SparseMatrix moved(Context& context, const SparseMatrix& a, const Partition& rows) {
    return ship_by(context, a, rows, [&](size_t i, size_t, auto send) { send(rows.holder(i)); });
}

const SparseMatrix& aligned(Context& context, const SparseMatrix& a, const Partition& rows,
                            SparseMatrix& room) {
    if (rows.blocks() == 0 || a.rows.held_like(rows)) {
        return a;
    }
    room = moved(context, a, rows);
    return room;
}

const SparseMatrix& with_columns(Context& context, const SparseMatrix& upper, SparseMatrix& room) {
    if (!upper.rows.spread()) {
        return upper;
    }
    room = ship_by(context, upper, upper.rows, [&](size_t i, size_t block, auto send) {
        send(upper.rows.holder(i));
        if (!upper.rows.holds(upper.columns[block])) {
            send(upper.rows.holder(upper.columns[block]));
        }
    });
    return room;
}

Halo::Halo(Ranks& ranks, Partition rows, std::span<const std::uint8_t> needed)
    : ranks_(&ranks), rows_(std::move(rows)), length_(rows_.held_length()) {
    Mail<Index> wanted(ranks.size());
    for (Index i = 0; i < rows_.blocks(); ++i) {
        if (needed[i] != 0 && !rows_.holds(i)) {
            wanted[rows_.holder(i)].push_back(i);
            foreign_.push_back(i);
            length_ += rows_.size(i);
        }
    }
    asked_ = ranks.exchange(std::move(wanted));
}

memory::Buffer Halo::extended(Context& context, const double* x, size_t width) const {
    memory::Buffer all = context.array<double>(length_ * width);
    double* next = std::copy_n(x, rows_.held_length() * width, all.data());
    exchange<double>(
        [&](size_t i, std::vector<double>& list) {
            const double* const first = x + rows_.held_start(rows_.held_place(i)) * width;
            list.insert(list.end(), first, first + rows_.size(i) * width);
        },
        [&](size_t i, const double* first) {
            next = std::copy_n(first, rows_.size(i) * width, next);
            return rows_.size(i) * width;
        });
    return all;
}

std::vector<Index> Halo::places() const {
    std::vector<Index> places(rows_.blocks());
    for (size_t at = 0; at < rows_.held(); ++at) {
        places[rows_.held_block(at)] = static_cast<Index>(rows_.held_start(at));
    }
    size_t next = rows_.held_length();
    for (const size_t i : foreign_) {
        places[i] = static_cast<Index>(std::exchange(next, next + rows_.size(i)));
    }
    return places;
}

SparseMatrix with_halo(Context& context, const SparseMatrix& b, const Pattern& a) {
    std::vector<std::uint8_t> needed(b.rows.blocks());
    for (const Index column : std::span(a.columns.data(), a.blocks())) {
        needed[column] = 1;
    }
    const auto append = [&](size_t i, std::vector<BlockRef>& list) {
        for (size_t block = b.starts[i]; block < b.starts[i + 1]; ++block) {
            list.push_back({i, block});
        }
    };
    Mail<BlockRef> outgoing = Halo(context.ranks(), b.rows, needed).pack<BlockRef>(append);
    for (size_t i = 0; i < b.rows.blocks(); ++i) {
        append(i, outgoing[context.ranks().rank()]);
    }
    return ship(context, b, b.rows, outgoing);
}

std::vector<Index> stretches(std::span<const double> weights, size_t ranks) {
    const double share = std::accumulate(weights.begin(), weights.end(), 0.0) / to_double(ranks);
    std::vector<Index> holders(weights.size());
    double before = 0;
    for (size_t at = 0; at < weights.size() && share > 0; before += weights[at++]) {
        holders[at] =
            static_cast<Index>(std::min((before + weights[at] / 2) / share, to_double(ranks - 1)));
    }
    return holders;
}

Partition spread_evenly(const Ranks& ranks, const Partition& blocks) {
    if (!ranks.several()) {
        return blocks;
    }
    std::vector<double> sizes(blocks.blocks());
    for (size_t block = 0; block < sizes.size(); ++block) {
        sizes[block] = to_double(blocks.size(block));
    }
    return blocks.held_by(stretches(sizes, ranks.size()), ranks.rank());
}

Partition held_by_leader(const Ranks& ranks, const Partition& blocks) {
    return blocks.held_by(std::vector<Index>(blocks.blocks()), ranks.rank());
}

} // namespace peano::matrix
