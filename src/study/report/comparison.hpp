// Several runs against the first of them.
#pragma once

#include "core/plot/page.hpp"
#include "study/report/pairing.hpp"

namespace peano::report {

struct Run {
    std::string path;
    Results results;
};

struct Comparison {
    struct Section {
        std::string run_name; ///< Of the run that is set against the first.
        Pairing pairing;
    };

    Table runs;        ///< Their names (A, B, ...), folders and titles.
    Table differences; ///< A row for each thing that is not the same in all.
    std::vector<std::string> warnings;
    std::vector<Section> sections;
    /// Those that were paired, for the figures. If their teams differ, they are by the wall clock.
    std::vector<Group> groups;
};

/// Each variant of a later run is paired with the nearest of the first, and each that is then left
/// of the first with the nearest of the later run. A warning names the cases with no match. It is
/// an InputError if a run has no case in common with the first.
Comparison compare(std::span<const Run> runs);

Page page_of(const Comparison& comparison);

/// What there is to know about a run besides its cases, as rows of a name and a value.
Table fact_table(const Results& results);

} // namespace peano::report
