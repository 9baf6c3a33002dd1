#include "sparse/formats/row_source.hpp"

#include "sparse/matrix/shipping.hpp"

namespace peano::formats {
namespace {

void visit_rows(const matrix::SparseMatrix& a, const matrix::Positions& zeros, size_t begin,
                size_t end, const RowSource::Visit& visit) {
    std::vector<RowSource::Element> elements;
    for (size_t i = begin; i < end; ++i) {
        for (size_t within = 0; within < a.rows.size(i); ++within) {
            elements.clear();
            for_each_stored_in_row(a, zeros, i, within, [&](size_t col, Complex value) {
                elements.push_back({static_cast<matrix::Index>(col), value});
            });
            visit(a.rows.start(i) + within, elements);
        }
    }
}

} // namespace

RowSource::RowSource(matrix::Context* context, const matrix::SparseMatrix& a,
                     const matrix::Positions& zeros)
    : context_(context), a_(&a), zeros_(&zeros), entries_(a.nonzeros() + zeros.size()) {
    std::vector<double> sizes(a.rows.blocks());
    for (size_t i = 0; i < sizes.size(); ++i) {
        sizes[i] = to_double(a.offsets[a.starts[i + 1]] - a.offsets[a.starts[i]]);
    }
    constexpr size_t entries_per_stretch = size_t{1} << 16; // on a lone rank
    size_t stretches = 1 + entries_ / entries_per_stretch;
    if (context != nullptr) {
        entries_ = context->ranks().total(entries_);
        context->ranks().merge(sizes);
        stretches = 4 * context->ranks().size();
    }
    const std::vector<matrix::Index> stretch_of = matrix::stretches(sizes, stretches);
    for (size_t i = 0; i <= sizes.size(); ++i) {
        if (i == 0 || i == sizes.size() || stretch_of[i] != stretch_of[i - 1]) {
            starts_.push_back(i);
        }
    }
}

// The leader asks for each stretch by its number plus 1, and for no more by 0.
void RowSource::serve(matrix::Context* context, const matrix::SparseMatrix& a,
                      const matrix::Positions& zeros,
                      const std::function<void(const RowSource&)>& write) {
    const RowSource source(context, a, zeros);
    if (context == nullptr || context->ranks().leads()) {
        write(source);
    }
    while (const size_t wanted = context != nullptr ? context->ranks().total(0) : 0) {
        source.visit_stretch(wanted - 1, [](size_t, std::span<const Element>) {});
    }
}

void RowSource::for_each_row(const Visit& visit) const {
    for (size_t stretch = 0; stretch + 1 < starts_.size(); ++stretch) {
        for_each_row_of(stretch, visit);
    }
}

void RowSource::for_each_row_of(size_t stretch, const Visit& visit) const {
    if (context_ != nullptr) {
        context_->ranks().total(stretch + 1);
    }
    visit_stretch(stretch, visit);
}

void RowSource::visit_stretch(size_t stretch, const Visit& visit) const {
    const matrix::SparseMatrix& a = *a_;
    const size_t begin = starts_.at(stretch);
    const size_t end = starts_.at(stretch + 1);
    if (context_ == nullptr) {
        visit_rows(a, *zeros_, begin, end, visit);
        return;
    }
    matrix::Mail<matrix::BlockRef> outgoing(context_->ranks().size());
    for (size_t i = begin; i < end; ++i) {
        for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
            outgoing[0].push_back({i, block});
        }
    }
    const auto own = in_rows(*zeros_, a.rows.start(begin), a.rows.start(end));
    const matrix::Positions zeros =
        at_holders(*context_, {own.begin(), own.end()}, held_by_leader(context_->ranks(), a.rows));
    visit_rows(ship(*context_, a, a.rows, outgoing), zeros, begin, end, visit);
}

} // namespace peano::formats
