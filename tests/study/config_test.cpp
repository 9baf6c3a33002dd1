#include "core/base/lists.hpp"
#include "core/io/text_file.hpp"
#include "study/settings/config.hpp"
#include "support/support.hpp"

namespace peano::experiment {
namespace {

using test::replaced;

Config parsed(std::string_view bytes, const std::vector<std::string>& overrides = {}) {
    test::Scratch folder;
    return parse_config(io::read_text_file(folder.write("f.ini", std::string(bytes)), mib), "f.ini",
                        overrides)
        .config;
}

constexpr const char* clean =
    "[experiment]\ntitle = My study\nlocalities = peano, none\nblock_sizes = 3-5, 16\n"
    "[runtime]\nplacement = spread\nthreads = 2, all\n[cache_model]\nsize = 4 MiB\n";

TEST_CASE("a clean file sets its keys and leaves the rest at their defaults") {
    Config expected;
    expected.title = "My study";
    expected.localities = {Locality::peano, Locality::none};
    expected.block_sizes = {3, 4, 5, 16};
    expected.placements = {Placement::spread};
    expected.threads = {2, Config::all};
    expected.cache_model = {4 * mib, 64, 16};
    CHECK(parsed(clean) == expected);
    CHECK(parsed("") == Config{});
    CHECK(parsed("[cache_model]").cache_model == CacheGeometry{});
}

TEST_CASE("an ordinary file reads like a clean one") {
    const std::string long_list = "3-5" + replaced(std::string(300, 'x'), "x", ", 16");
    for (const std::string& bytes :
         {"\xef\xbb\xbf" + std::string(clean), test::utf16(clean, false, true),
          test::utf16(clean, true, true), replaced(clean, "\n", "\r\n"),
          replaced(clean, "\n", " \n\n\t  "), replaced(clean, "\n", " ; a = b\n"),
          replaced(clean, "\n", "\t# note\n#" + std::string(500, '-') + "\n"),
          replaced(clean, " = ", "="), replaced(clean, " = ", ": "),
          replaced(clean, "[runtime]\nplacement = spread", "[ Runtime ]\nPLACEMENT = Spread"),
          replaced(clean, "My study", "\"My study\""),
          replaced(clean, "peano, none", "'peano', \"none\""),
          replaced(clean, "peano, none", "\"peano, none\""),
          replaced(clean, "3-5, 16", "16, 3 - 5, 4,"), replaced(clean, "3-5, 16", "3-5,\n    16"),
          replaced(clean, "3-5, 16", long_list), replaced(clean, "4 MiB", "4096k")}) {
        INFO(bytes);
        CHECK(parsed(bytes) == parsed(clean));
    }
}

TEST_CASE("bad input is refused with its file, line and cause") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"blocksizes = 3",
         "f.ini:2: unknown key 'blocksizes' in [experiment]; did you mean 'block_sizes'?"},
        {"[runtme]", "f.ini:2: unknown section 'runtme'; did you mean 'runtime'?"},
        {"threads = 2", "f.ini:2: the key 'threads' belongs in the section [runtime]"},
        {"seed = 1\n\nSeed = 1", "f.ini:4: the key 'seed' is repeated; it was set at f.ini:2"},
        {"repeats = 0", "f.ini:2: repeats: expected a whole number from 1 to 10000, found '0'"},
        {"repeats = 3x", "found '3x'"},
        {"repeats =", "f.ini:2: 'repeats' has no value"},
        {"matrix_size = -5", "found '-5'"},
        {"matrix_size = 99999999999999999999", "from 1 to 50000"},
        {"block_sizes = 8-3", "runs backwards"},
        {"block_sizes = 3,,4", "empty item"},
        {"block_sizes = 4 8 16", "a list has commas: block_sizes = 4, 8, 16"},
        {"localities = peano none", "a list has commas: localities = peano, none"},
        {"[runtime]\ngrain = 0", "f.ini:3: grain: expected 'auto' or a whole number from 1"},
        {"[runtime]\ngrain = 1-999999999999", "more than the limit of 100000 numbers"},
        {"[runtime]\ncore = first", "f.ini:3: core: expected 'auto' or a whole number from 0"},
        {"block_sizes = 3;4", "found '3;4'"},
        {"matrix_size = 10\nblock_sizes = 11",
         "f.ini:3: block_sizes: a block of 11 is larger than the matrix"},
        {"neighbours = 0", "f.ini:2: neighbours: expected a whole number from 1"},
        {"matrix = cloud,,full", "f.ini:2: matrix: the list has an empty item"},
        {"matrix = a\x1b.mtx", "f.ini:2: matrix: the path"},
        {"time_budget = nan", "expected seconds"},
        {"localities = paeno", "did you mean 'peano'?"},
        {"title = \x1b[31m", "control character"},
        {"just words", "f.ini:2: expected 'key = value'"},
        {"= 3", "f.ini:2: expected 'key = value'"},
        {"[memory", "f.ini:2: expected a header"},
        {"[cache_model]\nsize = 1000",
         "f.ini:3: a cache of 1000 bytes is not a whole number of sets"},
        {"[cache_model]\nline = 48", "power of two"},
    };
    for (const auto& bad : cases) {
        test::check_contains(test::refusal([&] { parsed("[experiment]\n" + bad.first); }),
                             bad.second);
    }
}

TEST_CASE("--set overrides the file, and is named in errors") {
    CHECK(parsed(clean, {"Experiment.Block_Sizes=7"}).block_sizes == std::vector<size_t>{7});
    test::check_contains(test::refusal([] { parsed(clean, {"experiment.seed=x"}); }),
                         "--set experiment.seed:");
    test::check_contains(test::refusal([] { parsed(clean, {"seed=1"}); }), "SECTION.KEY=VALUE");
    test::check_contains(test::refusal([] { parsed(clean, {"placement=spread"}); }),
                         "did you mean --set runtime.placement=spread?");
}

TEST_CASE("matrix lists words and files, and a file is found from the config that names it") {
    const auto matrices = [](const std::string& value,
                             const std::vector<std::string>& overrides = {}) {
        const Config config =
            parse_config("[experiment]\nmatrix = " + value, "f.ini", overrides, "/no/where").config;
        CHECK(parsed(to_ini(config)) == config);
        return distinct(config.matrices, &MatrixSource::location);
    };
    using Names = std::vector<std::string>;
    CHECK(parsed("").matrices.at(0).name == "full");
    CHECK(matrices("Cloud, FULL, cloud") == Names{"cloud", "full"});
    CHECK(matrices("\"full, cloud\"") == Names{"full", "cloud"});
    CHECK(matrices("H.mtx, ../full, /a/b c.npz ; two more") ==
          Names{"/no/where/H.mtx", "/no/full", "/a/b c.npz"});
    CHECK(matrices("\"a, b.mtx\"") == Names{"/no/where/a, b.mtx"});
    CHECK(matrices("full, 'a #1; \"b\".mtx',\n \"=c #2\", it's") ==
          Names{"full", "/no/where/a #1; \"b\".mtx", "/no/where/=c #2", "/no/where/it's"});
    CHECK(matrices("H.mtx", {"experiment.matrix=S.mtx"}) ==
          Names{std::filesystem::current_path() / "S.mtx"});
    CHECK(parsed("[experiment]\nneighbours = 9, 2-3").neighbours == std::vector<size_t>{2, 3, 9});
    CHECK(parsed("[experiment]\nmatrix = H.mtx\nmatrix_size = 4\nblock_sizes = 8")
              .block_sizes.at(0) == 8);
}

TEST_CASE("default block sizes give way to a small matrix") {
    CHECK(parsed("[experiment]\nmatrix_size = 5").block_sizes == std::vector<size_t>{3, 4, 5});
    CHECK(parsed("[experiment]\nmatrix_size = 2").block_sizes == std::vector<size_t>{2});
}

TEST_CASE("any configuration reads back from its own text") {
    test::Random random(8);
    constexpr std::string_view letters = "ab \"';#=,[]:\\";
    for (int trial = 0; trial < 1000; ++trial) {
        Config config = parsed(clean);
        config.title.resize(random.between(0, 8));
        std::ranges::generate(config.title,
                              [&] { return letters[random.between(0, letters.size() - 1)]; });
        config.time_budget = 100 + random.number();
        config.cores = {random.between(0, 99), random.between(100, 102)};
        config.grains = {random.between(1, 1'000'000), Config::automatic};
        config.cache_model->size = kib * random.between(1, 5000);
        INFO(to_ini(config));
        REQUIRE(parsed(to_ini(config)) == config);
    }
}

TEST_CASE("a damaged file is read or refused with a line, and does nothing worse") {
    test::Random random(9);
    for (int trial = 0; trial < 3000; ++trial) {
        std::string bytes = clean;
        bytes[random.between(4, bytes.size() - 1)] = static_cast<char>(random.between(0, 255));
        bytes.erase(random.between(4, bytes.size() - 1), random.between(0, 6));
        const std::string message = test::refusal([&] { parsed(bytes); });
        INFO(message);
        REQUIRE((message == "accepted" || message.find("f.ini:") != std::string::npos));
    }
}

TEST_CASE("every shipped config is valid") {
    size_t count = 0;
    for (const auto& file : std::filesystem::directory_iterator(test::source_file("configs"))) {
        CHECK(read_config(file.path()).config.title != Config{}.title);
        ++count;
    }
    CHECK(count >= 5);
}

TEST_CASE("the paper's two studies differ only in their title and model cache") {
    Config opteron = read_config(test::source_file("configs/opteron.ini")).config;
    const Config woodcrest = read_config(test::source_file("configs/woodcrest.ini")).config;
    CHECK(opteron.cache_model == CacheGeometry{mib, 64, 16});
    CHECK(opteron.repeats == 30);
    CHECK(opteron.block_sizes.size() == 20);
    opteron.title = woodcrest.title;
    opteron.cache_model = {4 * mib, 64, 16};
    CHECK(opteron == woodcrest);
}

} // namespace
} // namespace peano::experiment
