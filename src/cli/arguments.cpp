// The command line, and the commands of the experiment.
#include "cli/arguments.hpp"

#include "core/base/lists.hpp"
#include "core/base/text.hpp"

#include "cli/console.hpp"
#include "cli/file_names.hpp"
#include "peano/error.hpp"
#include "study/measure/machine.hpp"
#include "study/settings/config.hpp"

namespace peano::cli {
namespace {

std::string version_text() {
    auto versions = experiment::library_versions();
    std::string text = "peano-runtime " + versions.extract("peano-runtime").mapped();
    for (const auto& [library, version] : versions) {
        text += fmt::format("\n  {} {}", library, version);
    }
    return text;
}

/// A word that is no file, but nearly a command, is taken for a misspelling.
void reject_misspelt_command(CLI::App& app, const std::string& word) {
    const auto names = distinct(app.get_subcommands({}), [](const CLI::App* command) {
        return std::string_view(command->get_name());
    });
    std::error_code error;
    const auto meant = nearest(word, names);
    if (meant && word.find_first_of("./") == std::string::npos &&
        !std::filesystem::exists(word, error)) {
        throw InputError(fmt::format("{} is neither a file nor a command; did you mean '{}'?",
                                     in_quotes(word), *meant));
    }
}

/// The end of a message, if one of the words that the `command` did not take is nearly an option.
std::optional<std::string> hint_for_option(const CLI::App& command) {
    std::vector<std::string_view> names;
    for (const CLI::Option* option : command.get_options()) {
        names.insert(names.end(), option->get_lnames().begin(), option->get_lnames().end());
    }
    for (const std::string& word : command.remaining()) {
        if (const auto meant = word.starts_with("--")
                                   ? nearest(word.substr(2, word.find('=') - 2), names)
                                   : std::nullopt) {
            return fmt::format("; did you mean --{}?", *meant);
        }
    }
    return std::nullopt;
}

/// The end of the message for words that the `study` does not take, such as "--threads 2".
std::string hint_for_extras(const CLI::App& study) {
    const std::vector<std::string> words = study.remaining();
    for (size_t at = 0; at < words.size(); ++at) {
        const std::string& word = words[at];
        const size_t equals = std::min(word.find('='), word.size());
        const size_t start = word.starts_with("--") ? 2 : 0;
        if (start == 0 && equals == word.size()) {
            continue;
        }
        std::string key = word.substr(start, equals - start);
        std::ranges::replace(key, '-', '_');
        key.erase(0, key.find('.') + 1);
        const std::string value = equals < word.size()    ? word.substr(equals + 1)
                                  : at + 1 < words.size() ? words[at + 1]
                                                          : "VALUE";
        if (const auto meant = experiment::override_for(key, value)) {
            return fmt::format("; did you mean {}{}?", *meant,
                               meant->starts_with("--set runtime.threads=")
                                   ? " --set runtime.placement=spread"
                                   : "");
        }
    }
    const bool numbers = std::ranges::all_of(
        words, [](const std::string& word) { return to_number<size_t>(word).has_value(); });
    return numbers ? "; a list has commas and no spaces, as in --set experiment.block_sizes=4,8,16"
                   : hint_for_option(study).value_or("; see --help");
}

/// Every option that is still empty after parsing names a file or a folder.
void reject_empty_names(const CLI::App& command) {
    for (const CLI::Option* option : command.get_options()) {
        if (option->get_expected_min() > 0 && option->get_name() != "--set" &&
            contains(option->results(), "")) {
            throw InputError(option->get_name() + ": the name is empty");
        }
    }
}

/// A trace must not replace an input, or share its name with another output.
void require_own_file_for_trace(const CLI::App& command) {
    const CLI::Option* const trace = command.get_option_no_throw("--trace");
    if (trace == nullptr || trace->empty()) {
        return;
    }
    for (const CLI::Option* option : command.get_options()) {
        for (const std::string& word : option != trace ? option->results() : CLI::results_t()) {
            require_distinct({{"--trace", trace->results().back()}, {option->get_name(), word}});
        }
    }
}

Command add_study(CLI::App& app) {
    const auto options = std::make_shared<StudyOptions>();
    app.add_option("CONFIG.ini", options->config, "The study to run, such as configs/opteron.ini")
        ->type_name("");
    app.add_option("--set", options->overrides, "Change a setting; may be repeated")
        ->type_name("SECTION.KEY=VALUE")
        ->allow_extra_args(false);
    app.add_option("--out", options->out, "A new or empty folder (default: one under results/)")
        ->type_name("DIR");
    app.add_option("--trace", options->trace,
                   "Write some tasks of each case as a timeline, for Perfetto")
        ->type_name("FILE.json");
    app.add_flag("--dry-run", options->dry_run, "List the cases and their memory, and run nothing");
    return {&app, [&app, options] {
                if (options->config.empty()) {
                    throw InputError(
                        "give a configuration file or a command; see peano-runtime --help");
                }
                reject_misspelt_command(app, options->config);
                return study_command(*options);
            }};
}

Command add_report(CLI::App& app) {
    const auto run = std::make_shared<std::string>();
    CLI::App* command =
        app.add_subcommand("report", "Draw a run's report again from its results.json");
    command->add_option("RUN_DIR", *run, "The folder of a run")->required()->type_name("");
    return {command, [run] { return report_command(*run); }};
}

Command add_compare(CLI::App& app) {
    const auto options = std::make_shared<CompareOptions>();
    CLI::App* command =
        app.add_subcommand("compare", "Set runs side by side with the first of them");
    command->add_option("RUN_DIR", options->runs, "The folders of two or more runs")
        ->required()
        ->type_name("");
    command
        ->add_option("--out", options->out,
                     "A new or empty folder for a report with the curves overlaid")
        ->type_name("DIR");
    return {command, [options] { return compare_command(*options); }};
}

} // namespace

ExitStatus dispatch(int argc, const char* const* argv) {
    CLI::App app(
        "Blocked matrix multiplication in Peano order: the locality experiment of Bock et al.,\n"
        "and block-sparse products and solvers for your own matrices.",
        "peano-runtime");
    app.get_formatter()->column_width(30);
    app.require_subcommand(0, 1);
    const std::vector<Command> commands{
        add_study(app),
        {app.add_subcommand("topology",
                            "Show the machine, and the CPUs that each placement would use"),
         topology_command},
        add_report(app),
        add_compare(app),
        add_multiply(app),
        add_inverse_sqrt(app),
        add_purify(app),
        add_density(app),
        add_function(app),
        add_spectrum(app),
    };
    Verbosity verbosity = Verbosity::normal;
    for (const Command& command : commands) {
        command.app->add_flag_callback(
            "-q,--quiet", [&] { verbosity = Verbosity::quiet; }, "Log only warnings and errors");
        command.app->add_flag_callback(
            "-v,--verbose", [&] { verbosity = Verbosity::verbose; }, "Log details too");
        command.app->set_version_flag("--version", version_text,
                                      "Name the versions in use and exit");
    }
    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& request) {
        app.exit(request);
        return done;
    } catch (const CLI::ParseError& error) {
        // What follows a misspelt command makes no sense to the study.
        if (app.get_subcommands().empty() && !app.remaining().empty()) {
            for (const std::string& word : app.get_option("CONFIG.ini")->results()) {
                reject_misspelt_command(app, word);
            }
            throw InputError(fmt::format("the study does not take {}{}",
                                         in_quotes(join(app.remaining(), " ")),
                                         hint_for_extras(app)));
        }
        const CLI::App& command =
            app.get_subcommands().empty() ? app : *app.get_subcommands().front();
        throw InputError(error.what() + hint_for_option(command).value_or("; see --help"));
    }
    set_verbosity(verbosity);
    const auto chosen = std::find_if(commands.rbegin(), commands.rend(),
                                     [](const Command& command) { return command.app->parsed(); });
    for (const char* option : {"CONFIG.ini", "--set", "--out", "--trace", "--dry-run"}) {
        if (chosen->app != &app && app.count(option) != 0) {
            throw InputError(fmt::format("{} cannot come before the command '{}'; see --help",
                                         option, chosen->app->get_name()));
        }
    }
    reject_empty_names(*chosen->app);
    require_own_file_for_trace(*chosen->app);
    return chosen->run();
}

} // namespace peano::cli
