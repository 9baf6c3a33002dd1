// The options of the commands on matrices.
#include "cli/arguments.hpp"
#include "core/base/choices.hpp"
#include "core/base/whole.hpp"
#include "core/io/fields.hpp"

#include <cmath>

namespace peano::cli {
namespace {

enum class ResultPattern { full, input };

constexpr auto names_of(ResultPattern /*unused*/) {
    return name_list("full", "input");
}

enum class Sign { any, not_negative, positive };

std::optional<double> number_in(const std::string& text) {
    io::Fields fields(text);
    const std::optional<double> number = fields.number();
    return fields.empty() ? number : std::nullopt;
}

std::vector<double> weights_in(const std::string& text) {
    std::vector<double> weights;
    for (const std::string_view piece : split(text, ',')) {
        const std::optional<double> weight = number_in(std::string(piece));
        if (!weight || *weight < 0) {
            throw InputError(fmt::format(
                "--weights must be finite numbers from 0 up, with commas between them, not {}",
                in_quotes(piece)));
        }
        weights.push_back(*weight);
    }
    return weights;
}

std::vector<std::pair<size_t, size_t>> rows_in(const std::string& text) {
    std::vector<std::pair<size_t, size_t>> ranges;
    for (const std::string_view piece : split(text, ',')) {
        const size_t dash = piece.find('-');
        const auto row = [](std::string_view word) {
            io::Fields fields(word);
            const size_t number = fields.count().value_or(0);
            return fields.empty() ? number : 0;
        };
        const auto [first, last] =
            ranges.emplace_back(row(piece.substr(0, dash)), row(piece.substr(dash + 1)));
        if (first == 0 || last < first) {
            throw InputError(fmt::format("--rows must be like 1,5-8, counting from 1, not {}",
                                         in_quotes(piece)));
        }
    }
    return ranges;
}

std::vector<double> energies_in(const std::string& text) {
    constexpr double most_energies = 1e6;
    const bool is_grid = text.find(':') != std::string::npos;
    std::vector<double> numbers;
    for (const std::string_view piece : split(text, is_grid ? ':' : ',')) {
        numbers.push_back(number_in(std::string(piece)).value_or(NAN));
    }
    const double count = is_grid && numbers.size() == 3 ? numbers[2] : 0;
    if (std::ranges::any_of(numbers, [](double x) { return std::isnan(x); }) ||
        (is_grid && !(count >= 2 && count <= most_energies && count == std::floor(count)))) {
        throw InputError(fmt::format("--energies must be numbers with commas between them, or "
                                     "FROM:TO:COUNT with a count from 2 to {:.0f}, not {}",
                                     most_energies, in_quotes(text)));
    }
    std::vector<double> grid(static_cast<size_t>(count));
    for (size_t at = 0; at < grid.size(); ++at) {
        grid[at] = std::lerp(numbers[0], numbers[1], to_double(at) / (count - 1));
    }
    return is_grid ? grid : numbers;
}

NamedFunction function_named(const std::string& text) {
    constexpr auto names = name_list("exp", "log", "sign");
    constexpr std::array functions{NamedFunction::exp, NamedFunction::log, NamedFunction::sign};
    const std::string word = lower_case(text);
    for (size_t at = 0; at < names.size(); ++at) {
        if (names[at] == word) {
            return functions[at];
        }
    }
    throw InputError(
        fmt::format("unknown function {}; {}", in_quotes(text), suggestion(word, names)));
}

void check_set(const ProblemFiles& files) {
    const size_t members = files.h.size();
    const size_t overlaps = files.s.size();
    if (members > 1 && files.weights.empty()) {
        throw InputError(fmt::format("{} Hamiltonians make a set, which needs --weights; an "
                                     "overlap goes after --overlap",
                                     members));
    }
    if (!files.weights.empty() && files.weights.size() != members) {
        throw InputError(fmt::format("--weights has {} for {}; give one for each",
                                     count_of(files.weights.size(), "number"),
                                     count_of(members, "Hamiltonian")));
    }
    if (overlaps > 1 && overlaps != members) {
        throw InputError(fmt::format("--overlap is given {} times for {}; give it once, or once "
                                     "for each",
                                     overlaps, count_of(members, "Hamiltonian")));
    }
}

// Values are read here, because CLI11 would take 010 for 8 and -1 for a huge count.
class Options {
public:
    Options(CLI::App& app, const std::string& name, const std::string& purpose)
        : command_(app.add_subcommand(name, purpose)) {}

    [[nodiscard]] CLI::App* command() const { return command_; }

    void input(const std::string& name, std::string& path, const std::string& help) const {
        command_->add_option(name, path, help)->required()->type_name("");
    }

    CLI::Option* file(const std::string& name, const std::string& kind,
                      std::optional<std::string>& path, const std::string& help) const {
        return value(name, kind, help, [&path](const std::string& text) { path = text; });
    }

    template <class Target>
    CLI::Option* count(const std::string& name, const std::string& kind, Target& target,
                       size_t least, const std::string& help) const {
        return value(name, kind, help, [&target, name, least](const std::string& text) {
            const double count = whole_if_nearly(number_in(text).value_or(-1), 1e-6);
            if (count < to_double(least) || count != std::floor(count) || count >= 0x1p64) {
                throw InputError(fmt::format(
                    "{} must be a whole number from {} up, not {}{}", name, least, in_quotes(text),
                    name == "--occupied" && count > 0 ? "; the command density takes a fraction"
                                                      : ""));
            }
            target = static_cast<size_t>(count);
        });
    }

    template <class Target>
    CLI::Option* number(const std::string& name, const std::string& kind, Target& target, Sign sign,
                        const std::string& help) const {
        return value(name, kind, help, [&target, name, sign](const std::string& text) {
            const std::optional<double> number = number_in(text);
            if (!number || (sign != Sign::any && *number < 0) ||
                (sign == Sign::positive && *number == 0)) {
                constexpr std::array ranges{"", " from 0 up", " above 0"};
                throw InputError(fmt::format("{} must be a finite number{}, not {}", name,
                                             ranges[static_cast<size_t>(sign)], in_quotes(text)));
            }
            target = *number;
        });
    }

    template <class Enum, class Target>
    void choice(const std::string& what, Target& target, const std::string& usual) const {
        value("--" + what, "NAME", fmt::format("{} (default: {})", join(names_of(Enum{})), usual),
              [&target, what](const std::string& text) { target = parse_name<Enum>(text, what); });
    }

    void engine(EngineOptions& engine, const std::string& result) const {
        file("-o,--output", result, engine.out,
             "Write the result: .npy, .npz, or else Matrix Market, gzipped if .gz");
        CLI::Option* uniform = count("--block-size", "B", engine.block_size, 1,
                                     "Blocks of B x B (default: chosen from the pattern)");
        file("--blocks", "FILE", engine.blocks_file,
             "Block sizes, for each dimension whose length they sum to")
            ->excludes(uniform);
        count("--k-point", "N", engine.part.k_point, 1,
              "Which one to read, from files of DFTB+ with several");
        count("--spin", "N", engine.part.spin, 1, "Likewise");
        value("--threads", "T", "How many, or all (the default)",
              [&engine](const std::string& text) {
                  const double count = std::clamp(number_in(text).value_or(0), 0.0, 1e18);
                  engine.runtime.threads =
                      count == std::floor(count) ? static_cast<size_t>(count) : 0;
                  if (engine.runtime.threads == 0 && lower_case(text) != "all") {
                      throw InputError(
                          fmt::format("--threads must be 'all' or a whole number from 1 up, not {}",
                                      in_quotes(text)));
                  }
              });
        choice<Placement>("placement", engine.runtime.placement, "no thread is bound");
        choice<AllocatorKind>("allocator", engine.runtime.allocator, "huge pages if any");
        choice<KernelBackend>("kernel", engine.runtime.kernel, "auto");
        file("--trace", "FILE.json", engine.trace, "Write a timeline of the tasks, for Perfetto");
        command_->add_flag("--json", engine.json, "Print one JSON object");
    }

    /// H and S, or those of a set.
    void problem(ProblemFiles& files) const {
        command_
            ->add_option("H", files.h, "The Hamiltonian, or those of a set of k-points or spins")
            ->required()
            ->type_name("");
        command_
            ->add_option("--overlap", files.s,
                         "The overlap, if the basis is not orthogonal; once, or once for each H")
            ->type_name("S")
            ->allow_extra_args(false);
        value("--weights", "W1,W2,...", "One for each H of a set",
              [&files](const std::string& text) { files.weights = weights_in(text); });
    }

    void report(std::optional<std::string>& path) const {
        file("--report", "FILE.html", path, "Write a page with pictures, for a browser");
    }

    void accuracy(double& tolerance) const {
        number("--tolerance", "E", tolerance, Sign::not_negative,
               "About the largest error in an element (default: 1e-6)");
    }

    CLI::Option* value(const std::string& name, const std::string& kind, const std::string& help,
                       const std::function<void(const std::string&)>& take) const {
        return command_->add_option_function<std::string>(name, take, help)->type_name(kind);
    }

private:
    CLI::App* command_;
};

} // namespace

Command add_multiply(CLI::App& app) {
    const auto options = std::make_shared<ProductOptions>();
    MultiplyOptions& how = options->multiply;
    const Options add(app, "multiply", "C = alpha op(A) op(B) + beta C0, for matrices in files");
    add.input("A.mtx", options->a, "The left factor");
    add.input("B.mtx", options->b, "The right factor");
    CLI::App* const flags = add.command();
    CLI::Option* transpose_a =
        flags->add_flag("--transpose-a", how.transpose_a, "Use the transpose of A");
    CLI::Option* transpose_b =
        flags->add_flag("--transpose-b", how.transpose_b, "Use the transpose of B");
    flags->add_flag("--adjoint-a", how.adjoint_a, "Use the conjugate transpose of A")
        ->excludes(transpose_a);
    flags->add_flag("--adjoint-b", how.adjoint_b, "Use the conjugate transpose of B")
        ->excludes(transpose_b);
    add.number("--alpha", "X", how.alpha, Sign::any, "The factor of the product (default: 1)");
    CLI::Option* addend = add.file("--add", "C0.mtx", options->add, "A matrix to add");
    CLI::Option* beta =
        add.number("--beta", "X", how.beta, Sign::any, "The factor of C0 (default: 1)")
            ->needs(addend);
    add.number("--tolerance", "E", how.tolerance, Sign::not_negative,
               "Allow an error of E in the Frobenius norm (default: 0)");
    add.choice<Order>("order", how.order, "peano");
    add.count("--repeat", "R", options->repeat, 1, "Report the best time of R");
    add.engine(options->engine, "C.mtx");
    return {add.command(), [options, beta] {
                if (options->add && beta->count() == 0) {
                    options->multiply.beta = 1;
                }
                return multiply_command(*options);
            }};
}

Command add_inverse_sqrt(CLI::App& app) {
    const auto options = std::make_shared<SolveOptions>();
    const Options add(app, "inverse-sqrt", "Z = S^(-1/2), for a Hermitian positive definite S");
    add.input("S.mtx", options->matrix, "The matrix, such as an overlap");
    add.accuracy(options->tolerance);
    add.engine(options->engine, "Z.mtx");
    return {add.command(), [options] { return inverse_sqrt_command(*options); }};
}

Command add_purify(CLI::App& app) {
    const auto options = std::make_shared<SolveOptions>();
    const Options add(app, "purify", "The density matrix D of a Hamiltonian H with a gap, by SP2");
    add.input("H.mtx", options->matrix, "The Hamiltonian");
    add.count("--occupied", "K", options->occupied, 0,
              "The number of occupied orbitals, not of electrons")
        ->required();
    add.file("--overlap", "S.mtx", options->overlap, "The overlap, if the basis is not orthogonal");
    add.accuracy(options->tolerance);
    add.engine(options->engine, "D.mtx");
    return {add.command(), [options] { return purify_command(*options); }};
}

Command add_density(CLI::App& app) {
    const auto options = std::make_shared<DensityCommand>();
    const auto pattern = std::make_shared<ResultPattern>();
    const Options add(app, "density", "The density matrix D of any Hamiltonian H, the fastest way");
    add.problem(options->files);
    add.number("--occupied", "K", options->filling.occupied, Sign::not_negative,
               "The number of occupied orbitals, not of electrons; may be a fraction");
    add.number("--chemical-potential", "MU", options->filling.chemical_potential, Sign::any,
               "In place of --occupied: fill the levels up to this energy");
    add.accuracy(options->how.tolerance);
    add.choice<DensityMethod>("method", options->how.method, "auto");
    add.number("--temperature", "KT", options->how.temperature, Sign::not_negative,
               "k T in the units of H, for Fermi-Dirac occupations (default: 0)");
    add.file("--energy-weighted", "W", options->energy_weighted,
             "Write the energy-weighted W too, for forces");
    add.file("--populations", "FILE", options->populations,
             "Write the diagonal of D S, a line for each function");
    CLI::Option* positions =
        add.file("--positions", "FILE", options->positions,
                 "x, y and z of each row, or of each of the --blocks; a table or .xyz");
    add.file("--cell", "FILE", options->cell, "The lattice vectors, as the rows of a table")
        ->needs(positions);
    add.choice<ResultPattern>("pattern", *pattern, "full; input is where H or S has an entry");
    add.report(options->report);
    add.engine(options->engine, "D");
    return {add.command(), [options, pattern] {
                const auto& [count, potential] = options->filling;
                if (count.has_value() == potential.has_value()) {
                    throw InputError(count
                                         ? "give --occupied or --chemical-potential, and not both"
                                         : "--occupied is required, or else --chemical-potential");
                }
                options->how.input_pattern = *pattern == ResultPattern::input;
                check_set(options->files);
                return density_command(*options);
            }};
}

Command add_function(CLI::App& app) {
    const auto options = std::make_shared<FunctionCommand>();
    const Options add(app, "function", "F = exp(A), log(A), sign(A) or a power of A");
    add.input("A", options->solve.matrix, "The matrix; Hermitian, except for exp");
    add.value("--name", "NAME", "exp, log or sign",
              [&name = options->name](const std::string& text) { name = function_named(text); });
    add.number("--power", "P", options->power, Sign::any,
               "In place of --name: any power; -1 is the inverse");
    add.number("--tolerance", "E", options->solve.tolerance, Sign::not_negative,
               "The largest error in an element, over the largest |f| on the spectrum "
               "(default: 1e-6)");
    add.engine(options->solve.engine, "F");
    return {add.command(), [options] {
                if (options->name.has_value() == options->power.has_value()) {
                    throw InputError(options->name ? "give --name or --power, and not both"
                                                   : "--name is required, or else --power");
                }
                return function_command(*options);
            }};
}

Command add_spectrum(CLI::App& app) {
    const auto options = std::make_shared<SpectrumCommand>();
    const Options add(app, "spectrum", "The density of states of H, or its levels near an energy");
    add.problem(options->files);
    CLI::Option* near = add.number("--near", "ENERGY", options->near, Sign::any,
                                   "Find the levels nearest to this energy");
    near->needs(add.count("--count", "M", options->count, 1, "How many of them")->needs(near));
    add.number("--broadening", "SIGMA", options->broadening, Sign::positive,
               "A Gaussian's standard deviation, or a Lorentzian's half width (default: 1/200 of "
               "the width)");
    add.choice<LineShape>("shape", options->shape, "gaussian");
    LocalRequest& local = options->local;
    add.file("--ldos", "FILE", local.path,
             "Write the local density of states: a line for each energy, a column for each row");
    add.value("--rows", "1,5-8", "Its rows, counting from 1 (default: all)",
              [&local](const std::string& text) { local.rows = rows_in(text); });
    add.value("--energies", "E1,E2|FROM:TO:COUNT", "Its energies (default: the whole spectrum)",
              [&local](const std::string& text) { local.energies = energies_in(text); });
    add.number("--tolerance", "E", options->tolerance, Sign::not_negative,
               "With --near, the largest residual (default: 1e-6); else the error in the density "
               "of states, as a share of its highest peak (default: 0.01)");
    add.report(options->report);
    add.engine(options->engine, "VECTORS");
    return {add.command(), [options] {
                if (options->engine.out && !options->near) {
                    throw InputError("-o writes the vectors of levels, and needs --near and "
                                     "--count; --json prints the density of states");
                }
                if (options->near && options->files.h.size() > 1) {
                    throw InputError("--near finds the levels of one Hamiltonian; of a set there "
                                     "is only the density of states");
                }
                if (options->local.is_wanted() && !options->local.path && !options->report) {
                    throw InputError("--rows and --energies are those of the local density of "
                                     "states, which needs --ldos or --report");
                }
                check_set(options->files);
                return spectrum_command(*options);
            }};
}

} // namespace peano::cli
