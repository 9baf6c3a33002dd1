// Which figures a report has. In all of them a colour stands for a locality, and for nothing else.
#pragma once

#include "core/plot/chart.hpp"
#include "core/plot/page.hpp"
#include "study/report/pairing.hpp"

namespace peano::report {

inline constexpr const char* rate_label = "performance (GFLOP/s)";

/// Of one kind. Beyond this many, the rest have their tables but no figures.
inline constexpr size_t most_figures = 16;

/// Adds a point to the curve of a locality, which it begins if the chart has none. An `x` of 0
/// makes a level line.
void add_point(Chart& chart, Locality locality, double x, const Estimate& y);

/// Unless the chart has under two values of x, which a table says better.
void add_figure(Figures& figures, std::string name, const Chart& chart, std::string caption);

/// "size" for the first of its kind, then "size-2" and so on.
std::string numbered(std::string_view name, size_t earlier);

/// "Medians, with the 95% interval as a band."
std::string band_caption(std::span<const Result> cases);

/// The paper's two: performance, and speedup over no locality. `suffix` ends their names.
Figures paper_figures(const Group& group, const std::string& suffix = "");

/// For each pairing, the lead in % of its other side over its base.
Figures lead_figures(std::span<const Pairing> pairings, std::string_view name);

/// All localities of a few groups in one figure: performance, then speedup.
Figures overlay_figures(std::span<const Group> groups);

/// The lead of Peano order over each rival, if there are any.
Figures rival_figures(const Group& group, const std::string& suffix = "");

/// Measured misses beside the model's, if any were measured.
Figures measured_miss_figures(const Group& group);

/// Modelled misses of a few groups, if they have any.
Figures cache_figures(std::span<const Group> groups, const std::string& subtitle);

/// For a sparse matrix: the rate of each locality against the fill. A cloud has a figure for each
/// block size. A file has one, since its fill changes only with the block size.
Figures fill_figures(const Sweep& sweep, const std::string& suffix);

/// For a cloud: what order is worth and how blocks fare against dense, by fill.
Figures onset_figures(const Sweep& sweep, const std::string& suffix);

/// For a file: the time of each locality against the block size.
Figures time_figures(const Group& group, const std::string& suffix);

/// Each pattern, with the curve drawn over it.
Figures pattern_figures(std::span<const experiment::Sketch> sketches);

/// The curve and the four localities, for a reader who has not seen the paper.
Figures explaining_figures();

/// The storage and the steps of Peano order and its rivals.
Figure orders_figure();

} // namespace peano::report
