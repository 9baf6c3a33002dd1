// The multifrontal factor of a H + b S, and selected inversion (Lin et al., ACM TOMS 37, 40, 2011).
#pragma once

#include "sparse/factor/front.hpp"

namespace peano::factor {

/// Two Hermitian matrices, by the elements of an analysis.
struct Pencil {
    std::shared_ptr<const Analysis> analysis;
    std::vector<Complex> h, s;
    size_t sides = 1; ///< 2 if either is complex.
};

/// It takes its memory when the work on it starts.
class Factor {
public:
    /// If the matrix is to be inverted, `inverse` has room for each element, and with two sides
    /// then for each mirror image.
    Factor(matrix::Context& context, const Pencil& pencil, Complex of_h, Complex of_s,
           Complex* inverse = nullptr)
        : context_(&context), pencil_(&pencil), analysis_(pencil.analysis.get()), of_h_(of_h),
          of_s_(of_s), inverse_(inverse) {}

    /// About the most that one takes while it is made and inverted.
    static double bytes(const Analysis& analysis, size_t sides);

    /// Makes them all in one graph, up to `at_once` at a time. If there is a `use`, a task calls it
    /// with the place of each factor, and then frees that. No bit depends on the threads, or on the
    /// other factors.
    static void make(std::span<Factor> factors, size_t at_once = 1,
                     const std::function<void(size_t)>& use = nullptr);

    /// D, in the new numbering.
    [[nodiscard]] std::span<const Complex> pivots() const {
        return {pivots_.data(), pivots_.size()};
    }

    /// Each row of X becomes the inverse times it. X has a column for each row of the matrix, in
    /// the new numbering.
    void solve(size_t rows, Planar x) const;

private:
    [[nodiscard]] Sides panels_of(const Supernode& node) const;
    [[nodiscard]] Sides front_of(size_t node) const;
    [[nodiscard]] Front work_on(size_t node) const;
    void allocate_front(size_t node);
    void gather(size_t index, Range cols);
    void free_children(size_t index);
    void clear_for_inverse(size_t index, Range cols);
    void hand_down(size_t index, size_t piece, size_t pieces);

    /// `step(count, work)` is to call `work(piece)` for so many pieces, which are independent,
    /// before any of the next step.
    template <class Step>
    void go_up(size_t index, Step step);
    template <class Step>
    void go_down(size_t index, Step step);

    class Graph;

    matrix::Context* context_;
    const Pencil* pencil_;
    const Analysis* analysis_;
    Complex of_h_, of_s_;
    Complex* inverse_;
    memory::Buffer panels_;
    memory::Array<Complex> pivots_;
    std::vector<memory::Buffer> fronts_; // by supernode, from when it is made until it is used
};

} // namespace peano::factor
