// The parts of a report. Each adds itself to a page, or adds nothing if the run has nothing for it.
// In all figures a colour stands for a locality, and for nothing else.
#pragma once

#include "core/plot/chart.hpp"
#include "core/plot/page.hpp"
#include "study/report/pairing.hpp"

namespace peano::report {

// answers.cpp and sweep_answers.cpp

/// A question and its answer for each thing that the run varies. If that is only the locality, the
/// question is the paper's. There must be a group, as for the other sections that take `groups`.
void add_answers(Page& page, const Results& results, const std::vector<Group>& groups);

/// These return whether the run asks their question.
bool add_grain_answer(Page& page, const std::vector<Group>& groups);
bool add_size_answer(Page& page, const std::vector<Group>& groups,
                     const experiment::Machine& machine);
bool add_scaling_answer(Page& page, const std::vector<Group>& groups);

/// "peano wins", "there is no clear winner" or "there are too few repeats to tell", among the
/// blocked localities that multiply matrices. Empty if there are not two of those.
std::string winner_at(const Group& group, size_t block_size);

// rivals.cpp: Peano order against the orders that the paper did not try

/// Those that ran beside Peano order.
std::vector<Locality> rivals_in(const Sweep& sweep);
void add_rivals(Page& page, const std::vector<Group>& groups);

// advice.cpp

/// How to multiply a user's own matrix fastest. It goes by time and not by rate, since larger
/// blocks hold more zeros and so have more flops.
void add_advice(Page& page, const Group& group);

/// The time that a case's rate stands for.
Estimate milliseconds_of(const Result& result);

// rates.cpp

/// What a reader must know first: that the run did not get to its end, did not get its cores, or
/// has cases whose threads did not share the work.
std::vector<std::string> run_warnings(const Results& results);

void add_rates(Page& page, const Results& results, const std::vector<Group>& groups);
void add_cache_model(Page& page, const Results& results, const std::vector<Group>& groups);

/// How the cases were timed and checked, and what the marks in the tables mean.
void add_method(Page& page, const Results& results);

/// A row for each case, which says what it is, followed by its `cells` under their `titles`.
Table case_table(const std::vector<Case>& cases, const Table::Row& titles,
                 const std::vector<Table::Row>& cells);
void add_all_cases(Page& page, const Results& results);

/// "1 MiB, 16 ways, 64-byte lines".
std::string describe(const experiment::CacheGeometry& cache);

/// Which kernel ran at which block sizes.
std::string describe_routes(const Results& results);

// graph.cpp

/// The timelines that the run has kept, and the model for its cases on the most threads.
void add_graph_figures(Page& page, const Results& results, const std::vector<Group>& groups);

/// `with_model` adds the speed-up that each graph allows on 4 to 256 cores.
void add_task_tables(Page& page, const Cases& cases, bool with_model);

// events.cpp: what the processor and the operating system did

void add_events(Page& page, const Results& results, const std::vector<Group>& groups);

/// A row for each group, over all its cases.
void add_disturbances(Page& page, std::span<const Group> groups);

/// A row for each match, with the two sides next to each other.
void add_disturbances(Page& page, const Pairing& pairing, const std::string& other_name);

// figures.cpp

inline constexpr const char* rate_label = "performance (GFLOP/s)";

/// Adds a point to the curve of a locality, which it begins if the chart has none. An `x` of 0
/// makes a level line. Further curves of a locality have a `dash`, and a `note` after their name.
void add_point(Chart& chart, Locality locality, double x, const Estimate& y, size_t dash = 0,
               const std::string& note = "");

/// Unless it has under two values of x, which a table says better.
void add_chart(Page& page, std::string name, const Chart& chart, std::string caption);

/// "Medians, with the 95% interval as a band."
std::string band_caption(const Cases& cases);

/// A ratio as a lead in %.
Estimate in_percent(const Estimate& ratio);

/// For leads in %, where it matters whether a band covers 0.
Chart around_zero(Chart chart);

/// The paper's two, for up to three groups at once: performance, and speedup over no locality.
void add_paper_figures(Page& page, std::span<const Group> groups);

/// The lead in % of the other side over the base.
void add_lead_figure(Page& page, const Pairing& pairing, std::string name);

/// The rates against the fill; for a cloud also the ratios of claims 5 and 6, and for a file the
/// times.
void add_sparse_figures(Page& page, const Sweep& sweep);

/// The modelled misses of up to three groups, and the measured misses of one beside its model's.
void add_model_miss_figure(Page& page, std::span<const Group> groups, const std::string& subtitle);
void add_measured_miss_figure(Page& page, const Group& group);

// drawings.cpp

/// For a reader who has not seen the paper: the curve, its four localities, and its rivals.
Figure curve_figure();
Figure localities_figure();
Figure orders_figure();

/// Each pattern, with the curve drawn over it.
void add_patterns(Page& page, std::span<const experiment::Sketch> sketches);

} // namespace peano::report
