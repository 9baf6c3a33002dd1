// The set-up that all sparse solvers share. It orders the rows, and brings the matrices into a
// workspace.
#pragma once

#include "functions/diagnostics.hpp"
#include "linalg/error_shares.hpp"
#include "solve/monitor.hpp"

namespace peano::functions {

using linalg::Expression;
using linalg::I;
using linalg::Operator;
using linalg::Workspace;
using solve::Monitor;
namespace share = linalg::share;

/// What one run of a sparse method works with.
struct Run {
    Workspace& space;
    Monitor monitor;
    Operator a;
    Operator s; ///< The identity if none was given.
    double tolerance;
    bool is_fresh; ///< If so, nothing that an earlier solve kept is valid.
};

/// It may last through a row of solves.
class Setup {
public:
    Run begin(const linalg::Input& a, const linalg::Input* s, const SolverOptions& options,
              const solve::Budget& budget);

    /// Of the last solve.
    [[nodiscard]] Workspace& space() { return *space_; }

private:
    /// A and S in a workspace that suits them, and whether that is new.
    std::tuple<Operator, Operator, bool> enter(const linalg::Input& a, const linalg::Input* s,
                                               bool keep_blocks);

    std::optional<Workspace> space_;
    double padding_ = 0; // the first problem's stored elements, over those that are not 0
    // Shares of the tolerance to aim at:
    double inherited_ = 1;    // from the failed checks of earlier solves
    double after_checks_ = 1; // from those and this solve's, in the latest run
};

} // namespace peano::functions
