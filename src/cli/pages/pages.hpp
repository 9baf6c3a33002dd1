// The pages of `density --report` and `spectrum --report`. All ranks make a page together, and the
// leader's is the one to write.
#pragma once

#include "cli/matrix_command.hpp"
#include "core/plot/page.hpp"
#include "peano/spectrum.hpp"
#include "spectral/smooth_spectrum.hpp"

namespace peano::cli {

plot::Page density_page(const MatrixCommand& command, const DensityCommand& options,
                        const MatrixSet& set, const SetDensity& found, double seconds);

struct LocalFindings {
    std::vector<double> energies;
    std::vector<size_t> rows; ///< From 0.
    LocalSpectrum spectrum;

    [[nodiscard]] double at(size_t energy, size_t row) const {
        return spectrum.values[energy * rows.size() + row];
    }
};

/// Against the energy if the rows are few, and else against the row.
void add_local_spectrum(plot::Page& page, const LocalFindings& local);

struct SpectrumFindings {
    std::optional<LocalFindings> local;
    std::optional<Eigenpairs> levels;
    std::optional<spectral::SmoothSpectrum> dos;
    std::vector<Progress> history;
    double seconds = 0;
};

/// The findings must have a density of states.
plot::Page spectrum_page(const MatrixCommand& command, const SpectrumCommand& options,
                         const MatrixSet& set, const SpectrumFindings& found);

/// The levels, and their distances from the energy that they are `near`.
plot::Table level_table(std::span<const double> energies, double near);

} // namespace peano::cli
