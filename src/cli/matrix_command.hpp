// What the commands on matrices do alike.
#pragma once

#include "cli/commands.hpp"
#include "core/plot/table.hpp"
#include "sparse/matrix/blocking.hpp"
#include "sparse/matrix/entries.hpp"
#include "study/results/json_object.hpp"

namespace peano::cli {

/// One figure of a result.
struct Figure {
    using Value = experiment::JsonValue;

    std::string_view key;   ///< In JSON.
    std::string_view label; ///< For people; empty to leave it out.
    Value value;
    int digits = 3; ///< Significant ones, for people.
};

/// Those that have a label.
plot::Table table_of(const std::vector<Figure>& figures);

class MatrixCommand {
public:
    /// Refuses an output that cannot be written before any work is done.
    explicit MatrixCommand(EngineOptions options);

    [[nodiscard]] const Runtime& runtime() const { return runtime_; }

    [[nodiscard]] distributed::Ranks& ranks() const;

    /// Refuses a file for a result that the leader cannot write.
    void add_output(const std::string& path);

    /// Likewise for a file that holds no matrix.
    void check_writable(const std::string& path) const;

    /// Refuses a result of this shape if the format of an output cannot hold it.
    void check_result_size(size_t rows, size_t cols) const;

    /// Runs the `work` that the figures and the trace are of, and returns its seconds. The `files`,
    /// if any, are put in front of the message of an InputError.
    double measure(const std::string& files, const std::function<void()>& work);

    /// The blocks that the options ask for. Those that they leave open are chosen from the pattern.
    [[nodiscard]] matrix::Blocking blocks_for(matrix::Factor a, matrix::Factor b) const;

    [[nodiscard]] matrix::Entries read_entries(const std::string& path, FilePart part) const;

    /// A solver's input.
    [[nodiscard]] Matrix read_square(const std::string& path, FilePart part) const;
    [[nodiscard]] Matrix read_hamiltonian(const std::string& path) const {
        return read_square(path, options_.part);
    }
    [[nodiscard]] Matrix read_overlap(const std::string& path) const {
        return read_square(path, {options_.part.k_point});
    }

    [[nodiscard]] MatrixSet read_problem(const ProblemFiles& files) const;

    /// For an H of so many `rows`. The file may have a position for each of the given blocks.
    [[nodiscard]] Geometry read_geometry(const std::string& positions,
                                         const std::optional<std::string>& cell, size_t rows) const;

    /// They show the progress, and off a terminal they log each step.
    [[nodiscard]] SolverOptions solver_options(double tolerance) const;

    void write(const std::string& path, const Matrix& result) const;
    /// The leader writes it.
    void write(const std::string& path, std::string_view text) const;

    /// The most memory that the process of each rank has held.
    [[nodiscard]] std::vector<size_t> peak_bytes() const;

    /// Prints the figures and the engine's settings. People get the `details` after them.
    ExitStatus print_figures(std::vector<Figure> figures, std::string_view details = "") const;

    /// Writes the result if that is wanted, and prints the figures.
    ExitStatus finish(const Matrix& result, std::vector<Figure> figures) const;

private:
    EngineOptions options_;
    std::optional<matrix::Partition> given_;
    Runtime runtime_;
    std::vector<std::string> outputs_;
    size_t products_ = 0; // of this rank, in the last work measured
    size_t bytes_received_ = 0;
};

} // namespace peano::cli
