#include "support/program.hpp"

#include <algorithm>
#include <fstream>

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

namespace peano::test {

Outcome run_program(const Scratch& folder, const std::vector<std::string>& arguments,
                    const std::string& shell, const std::function<void(int)>& meanwhile,
                    const char* program) {
    const Scratch streams;
    std::vector<std::string> words{"sh",
                                   "-c",
                                   R"(cd "$1"; exec >"$2/out" 2>"$2/err"; shift 2; )" + shell +
                                       R"(; exec $MESON_EXE_WRAPPER "$@")",
                                   "sh",
                                   folder.path(),
                                   streams.path(),
                                   program};
    words.insert(words.end(), arguments.begin(), arguments.end());
    std::vector<char*> argv(words.size() + 1);
    std::transform(words.begin(), words.end(), argv.begin(),
                   [](std::string& word) { return word.data(); });
    pid_t child = 0;
    REQUIRE(posix_spawnp(&child, "sh", nullptr, nullptr, argv.data(), environ) == 0);
    if (meanwhile) {
        meanwhile(child);
    }
    int status = 0;
    REQUIRE(waitpid(child, &status, 0) == child);
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), read_file(streams / "out"),
            read_file(streams / "err")};
}

std::string in_child(const std::function<std::string()>& work) {
    const Scratch folder;
    std::fflush(nullptr);
    const pid_t child = fork();
    REQUIRE(child >= 0);
    if (child == 0) {
        constexpr unsigned hung = 120;
        alarm(hung);
        std::ofstream answer(folder / "answer");
        try {
            answer << work() << std::flush;
        } catch (const std::exception& error) {
            answer << error.what() << std::flush;
        }
        _exit(0);
    }
    int status = 0;
    REQUIRE(waitpid(child, &status, 0) == child);
    return status == 0 ? read_file(folder / "answer") : "ended with " + std::to_string(status);
}

void check_refused(const Outcome& outcome, const std::string& cause) {
    check_contains(outcome.err, cause);
    CHECK(outcome.status == 2);
    CHECK(outcome.out.empty());
}

} // namespace peano::test
