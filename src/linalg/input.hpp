// Matrices in the user's numbering and blocks, on their way into a solver and out of it.
#pragma once

#include "sparse/matrix/positions.hpp"
#include "sparse/ordering/sites.hpp"

namespace peano::linalg {

/// How often each row counts in a trace, if not once. See `Input::direct_sum`.
using Multiplicities = std::shared_ptr<const std::vector<double>>;

/// No row of A - centre I has moduli that sum to more than the radius.
struct Disc {
    Complex centre;
    double radius;
};

struct Output {
    matrix::SparseMatrix matrix;
};

/// A itself if it is Hermitian, its mirror image too if it is one triangle, and (A + A') / 2 if the
/// difference is printing noise. Otherwise it is an InputError, which calls it `name`. Imaginary
/// parts that are only rounding are dropped.
class Input {
public:
    /// Differences of up to `rounding` are noise in any case.
    Input(matrix::Context& context, const matrix::SparseMatrix& a, std::string_view name,
          double rounding = 0);

    /// Any square matrix, as it is. It counts as Hermitian if only rounding keeps it from that.
    static Input general(matrix::Context& context, const matrix::SparseMatrix& a,
                         std::string_view name);

    /// The matrix with the `parts` along its diagonal. In traces, each stands for its number of
    /// `copies` of itself, which is at least 1 and need not be whole. No copies means one of each.
    static Input direct_sum(std::span<const Input* const> parts,
                            std::span<const double> copies = {});

    /// The diagonal parts of a result in the blocks of such a sum.
    static std::vector<Output> split(const Output& sum, std::span<const Input* const> parts);

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] const Multiplicities& multiplicities() const { return multiplicities_; }
    [[nodiscard]] matrix::Context& context() const { return *context_; }
    [[nodiscard]] const matrix::SparseMatrix& matrix() const {
        return mended_ ? *mended_ : *given_;
    }
    [[nodiscard]] size_t size() const { return matrix().rows.length(); }
    [[nodiscard]] bool is_hermitian() const { return hermitian_; }
    /// The real parts.
    [[nodiscard]] std::vector<double> diagonal() const;
    /// The elements that are larger than `least`.
    [[nodiscard]] size_t nonzeros(double least = 0) const;
    [[nodiscard]] double frobenius_norm() const;
    /// Round the mean of the diagonal.
    [[nodiscard]] Disc disc() const;

    /// Whether other processes work on it too.
    [[nodiscard]] bool is_shared() const { return context_->ranks().several(); }

    /// A bound on the norm of the part that was averaged away.
    [[nodiscard]] double asymmetry() const { return asymmetry_; }

    [[nodiscard]] Input times(double factor) const;

    /// Where its rows lie in space. It is null if that is not known.
    std::shared_ptr<const ordering::Stops> stops;

    /// Empty, unless the difference that was averaged away may have been more than noise.
    [[nodiscard]] const std::string& warning() const { return warning_; }

private:
    Input(matrix::Context& context, std::string name)
        : context_(&context), name_(std::move(name)) {}

    matrix::SparseMatrix mend(double rounding);

    matrix::Context* context_;
    std::string name_, warning_;
    const matrix::SparseMatrix* given_ = nullptr;
    std::optional<matrix::SparseMatrix> mended_;
    Multiplicities multiplicities_;
    bool hermitian_ = true;
    double asymmetry_ = 0;
};

/// A + i B, where both have the blocks of the `model`.
Output with_imaginary_part(const Input& model, const Output& a, const Output& b);

/// The largest element of A - `factor` B.
double largest_difference(const Input& model, const Output& a, double factor, const Output& b);

/// One problem H c = e S c of a set, such as that of one k-point and spin.
struct Member {
    const Input* h;
    const Input* s; ///< Null for an orthogonal basis.
    double weight = 1;
    /// If not null, the only elements of a result that matter, in the rows of H that are held here.
    /// They are in order, have their mirror images, and include those of H and S.
    const matrix::Positions* wanted = nullptr;

    [[nodiscard]] size_t size() const { return h->size(); }
    /// 2 if H or S is complex, and else 1.
    [[nodiscard]] size_t planes() const {
        return std::max(h->matrix().planes, s != nullptr ? s->matrix().planes : 1);
    }
    /// The median of the largest elements in the rows of H, for normalised functions, or 1 if all
    /// are 0.
    /// Walls and core levels do not sway it.
    [[nodiscard]] double typical_element() const;

    /// The diagonal of D S.
    [[nodiscard]] std::vector<double> populations(const Output& d) const;
};

} // namespace peano::linalg
