// The questions that a run's settings ask, each with its answer. A report opens with them.
#pragma once

#include "study/report/figures.hpp"

namespace peano::report {

struct Answer {
    std::string question;
    std::vector<std::string> findings{}; ///< Paragraphs; none if the run does not ask the question.
    Figures figures{};
    std::vector<std::pair<std::string, Table>> tables{}; ///< With their titles.
};

/// One for each thing that the run varies. If that is only the locality, the question is the
/// paper's. There must be a group.
std::vector<Answer> answers_of(const Results& results, const std::vector<Group>& groups);

Answer grain_answer(const std::vector<Group>& groups);
Answer size_answer(const std::vector<Group>& groups, const experiment::Machine& machine);
Answer scaling_answer(const std::vector<Group>& groups);

/// The fastest of the blocked localities that multiply matrices, if it is so beyond the noise.
std::optional<Locality> winner_at(const Group& group, size_t block_size);

} // namespace peano::report
