#include "cli/matrix_command.hpp"

#include "api/access.hpp"
#include "api/loading.hpp"
#include "cli/console.hpp"
#include "cli/file_names.hpp"
#include "cli/launch.hpp"
#include "cli/progress_line.hpp"
#include "core/base/lists.hpp"
#include "core/base/log.hpp"
#include "core/base/stopwatch.hpp"
#include "core/io/output_file.hpp"
#include "core/runtime/limits.hpp"
#include "peano/files.hpp"
#include "peano/trace.hpp"
#include "sparse/formats/block_file.hpp"
#include "sparse/formats/matrix_file.hpp"
#include "sparse/formats/positions_file.hpp"

namespace peano::cli {
namespace {

using matrix::Partition;

std::string as_json(const std::vector<Figure>& figures) {
    std::vector<std::pair<std::string_view, Figure::Value>> members;
    members.reserve(figures.size());
    for (const Figure& figure : figures) {
        members.emplace_back(figure.key, figure.value);
    }
    return experiment::json_object(members);
}

std::string shown(const Figure& figure) {
    if (const auto* const number = std::get_if<double>(&figure.value)) {
        return fmt::format("{:.{}g}", *number, figure.digits);
    }
    if (const auto* const count = std::get_if<size_t>(&figure.value)) {
        return std::to_string(*count);
    }
    if (const auto* const counts = std::get_if<std::vector<size_t>>(&figure.value)) {
        return fmt::format("{} to {}", std::ranges::min(*counts), std::ranges::max(*counts));
    }
    const auto* const text = std::get_if<std::string_view>(&figure.value);
    return std::string(text != nullptr ? *text : "none");
}

} // namespace

plot::Table table_of(const std::vector<Figure>& figures) {
    plot::Table table{{}, {}, 2};
    for (const Figure& figure : figures) {
        if (!figure.label.empty()) {
            table.rows.push_back({std::string(figure.label), shown(figure)});
        }
    }
    return table;
}

MatrixCommand::MatrixCommand(EngineOptions options)
    : options_(std::move(options)),
      runtime_(Launch::ranks() ? api::runtime_on(Launch::ranks(), options_.runtime)
                               : Runtime(options_.runtime)) {
    if (options_.blocks_file) {
        given_ = Partition(ranks().joined(
            ranks().leads() ? formats::read_block_sizes(*options_.blocks_file).sizes()
                            : BlockSizes()));
    }
    if (options_.out) {
        add_output(*options_.out);
    }
    if (options_.trace) {
        check_writable(*options_.trace);
    }
}

distributed::Ranks& MatrixCommand::ranks() const {
    return api::context_of(runtime_).ranks();
}

void MatrixCommand::add_output(const std::string& path) {
    check_writable(path);
    outputs_.push_back(path);
}

void MatrixCommand::check_writable(const std::string& path) const {
    if (ranks().leads()) {
        io::check_writable(path);
    }
}

void MatrixCommand::check_result_size(size_t rows, size_t cols) const {
    for (const std::string& path : outputs_) {
        formats::check_output_size(path, rows, cols);
    }
}

double MatrixCommand::measure(const std::string& files, const std::function<void()>& work) {
    const std::atomic<size_t>& products = api::context_of(runtime_).products;
    std::optional<Trace> trace;
    if (options_.trace) {
        trace.emplace(runtime_, *options_.trace);
    }
    ranks().any(false); // so that all start together
    products_ = products;
    bytes_received_ = ranks().bytes_received();
    const Stopwatch clock;
    try {
        work();
    } catch (const InputError& error) {
        throw InputError(files.empty() ? error.what()
                                       : fmt::format("{}: {}", printable(files), error.what()));
    }
    const double seconds = clock.seconds();
    clear_progress();
    products_ = products - products_;
    bytes_received_ = ranks().bytes_received() - bytes_received_;
    if (trace) {
        trace->write();
        logger().info("Wrote {}", *options_.trace);
    }
    return seconds;
}

matrix::Blocking MatrixCommand::blocks_for(matrix::Factor a, matrix::Factor b) const {
    if (const auto size = options_.block_size) {
        return {Partition::uniform(a.rows(), *size), Partition::uniform(a.cols(), *size),
                Partition::uniform(b.cols(), *size)};
    }
    const std::array lengths{a.rows(), a.cols(), b.cols()};
    const auto fitting = given_ ? std::ranges::count(lengths, given_->length()) : 0;
    if (given_ && fitting == 0) {
        throw InputError(fmt::format(
            "{}: the block sizes sum to {}, which is the length of no dimension; those are {}",
            printable(*options_.blocks_file), given_->length(),
            join(distinct(lengths, std::identity{}))));
    }
    if (fitting == 3) {
        return {*given_, *given_, *given_};
    }
    matrix::Blocking blocking = choose_blocks(ranks(), a, b, api::context_of(runtime_).call_ns);
    for (Partition* partition : {&blocking.rows, &blocking.inner, &blocking.cols}) {
        if (given_ && partition->length() == given_->length()) {
            *partition = *given_;
            blocking.natural = false;
        }
    }
    return blocking;
}

matrix::Entries MatrixCommand::read_entries(const std::string& path, FilePart part) const {
    const Activity activity("reading " + printable(path));
    return formats::read_entries(ranks(), path, part);
}

Matrix MatrixCommand::read_square(const std::string& path, FilePart part) const {
    const matrix::Entries entries = read_entries(path, part);
    if (entries.rows != entries.cols) {
        throw InputError(fmt::format("{}: the matrix must be square, and is {} x {}",
                                     printable(path), entries.rows, entries.cols));
    }
    check_result_size(entries.rows, entries.cols);
    const Activity activity("making blocks of " + printable(path));
    const Partition blocks = blocks_for({&entries}, {&entries}).inner;
    return api::into_blocks(runtime_, entries, path, blocks, blocks);
}

MatrixSet MatrixCommand::read_problem(const ProblemFiles& files) const {
    MatrixSet set{{}, {}, files.weights};
    for (const std::string& path : files.h) {
        set.h.push_back(read_hamiltonian(path));
    }
    for (const std::string& path : files.s) {
        set.s.push_back(read_overlap(path));
    }
    return set;
}

Geometry MatrixCommand::read_geometry(const std::string& positions,
                                      const std::optional<std::string>& cell, size_t rows) const {
    using Points = std::vector<Geometry::Point>;
    const auto read = [&](const std::string& path) {
        return ranks().joined(ranks().leads() ? formats::read_points(path) : Points());
    };
    Geometry geometry{read(positions)};
    if (given_ && given_->listed() == geometry.positions.size() && given_->listed() != rows) {
        const Points atoms = std::exchange(geometry.positions, {});
        for (size_t block = 0; block < given_->blocks(); ++block) {
            geometry.positions.insert(geometry.positions.end(), given_->size(block),
                                      atoms[given_->place_of(block)]);
        }
    }
    if (geometry.positions.size() != rows) {
        throw InputError(fmt::format("{}: {} for the {} of H; give one for each row, or one for "
                                     "each atom and the atoms' orbitals as --blocks",
                                     printable(positions),
                                     count_of(geometry.positions.size(), "position"),
                                     count_of(rows, "row")));
    }
    const Points vectors = cell ? read(*cell) : Points(3);
    if (vectors.size() != geometry.cell.size()) {
        throw InputError(
            fmt::format("{}: a cell has three vectors, not {}", printable(*cell), vectors.size()));
    }
    std::ranges::copy(vectors, geometry.cell.begin());
    return geometry;
}

SolverOptions MatrixCommand::solver_options(double tolerance) const {
    SolverOptions options{tolerance, options_.block_size || given_};
    options.progress = progress_line();
    return options;
}

void MatrixCommand::write(const std::string& path, const Matrix& result) const {
    // A device may be the terminal, where a line of progress would get between the numbers.
    std::optional<Activity> activity;
    if (!is_special_file(path)) {
        activity.emplace("writing " + printable(path));
    }
    write_matrix(path, result);
    activity.reset();
    logger().info("Wrote {}", path);
}

void MatrixCommand::write(const std::string& path, std::string_view text) const {
    if (ranks().leads()) {
        io::write_file(path, text);
        logger().info("Wrote {}", path);
    }
}

std::vector<size_t> MatrixCommand::peak_bytes() const {
    return ranks().joined(
        std::vector{runtime::kernel_statistic("/proc/self/status", "VmHWM:").value_or(0)});
}

ExitStatus MatrixCommand::print_figures(std::vector<Figure> figures,
                                        std::string_view details) const {
    figures.push_back({"threads", "threads", runtime_.threads()});
    figures.push_back({"kernel", "kernel", name(options_.runtime.kernel)});
    if (Launch::ranks()) {
        const auto of_each = [&](size_t count) { return ranks().joined(std::vector{count}); };
        figures.push_back({"ranks", "ranks", ranks().size()});
        figures.push_back({"products_per_rank", "products a rank", of_each(products_)});
        figures.push_back({"bytes_received_per_rank", "bytes received", of_each(bytes_received_)});
        figures.push_back({"peak_bytes_per_rank", "peak bytes", peak_bytes()});
    }
    print(options_.json ? as_json(figures) : plot::to_text(table_of(figures)).append(details));
    return done;
}

ExitStatus MatrixCommand::finish(const Matrix& result, std::vector<Figure> figures) const {
    if (options_.out) {
        write(*options_.out, result);
    }
    return print_figures(std::move(figures));
}

} // namespace peano::cli
