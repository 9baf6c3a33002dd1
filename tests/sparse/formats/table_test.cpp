// Tables as people, spreadsheets, pandas and R write them.
#include "support/dense.hpp"

namespace peano::test {
namespace {

std::vector<double> table_values(const std::string& text) {
    Scratch folder;
    return read_matrix(shared_runtime(), folder.write("t.csv", text)).to_dense();
}

std::string table_fault(const std::string& text) {
    return refusal([&] { table_values(text); });
}

TEST_CASE("titles, names of columns, labels of rows and a sep= line are not part of a table") {
    const std::string rows = "1.5,-2,0\n-2,4,5\n0,5,6\n";
    for (const std::string& text : std::initializer_list<std::string>{
             "Hamiltonian\n" + rows, "F matrix of run 7,,\n,,\n\"water, at 300 K\"\n" + rows,
             "T 300 K\n" + replaced(rows, ",", " "), "2024-05-06\n" + rows, "1s,2s,3d\n" + rows,
             "sep=;\nEnergies, in eV\n" + replaced(rows, ",", ";"),
             "\xef\xbb\xbf\"SEP=|\"\r\n" + replaced(rows, ",", "|"),
             "sep=\t\n" + replaced(rows, ",", "\t"), replaced(rows, "-", "\u2212"),
             replaced(replaced(rows, "1.5", "15e\u22121"), ",", " "),
             "A title wider than the table,,,,\n" + replaced(rows, "\n", ",,\n"),
             ",0,1,2\n0,1.5,-2,0\n1,-2,4,5\n2,0,5,6\n",
             "\t0\t1\t2\n0\t1.5\t-2\t0\n1\t-2\t4\t5\n2\t0\t5\t6\n",
             "\ts\tp\td\n0\t1.5\t-2\t0\n1\t-2\t4\t5\n2\t0\t5\t6\n",
             "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,-2,0\n\"2\",-2,4,5\n\"3\",0,5,6\n",
             ",s,p,d\n7,1.5,-2,0\n3,-2,4,5\n9,0,5,6\n",
             "orbital,s,p,d\ns,1.5,-2,0\np,-2,4,5\nd,0,5,6\n",
             "\"O s\" \"O p\" \"H s\"\n\"O s\" 1.5 -2 0\n\"O p\" -2 4 5\n\"H s\" 0 5 6\n",
             "(1.5+0j) (-2e+00-0j) 0j\n-2+0e-17i 4 5\n0 5 6\n"}) {
        CAPTURE(text);
        CHECK(table_values(text) == std::vector<double>{1.5, -2, 0, -2, 4, 5, 0, 5, 6});
    }
}

TEST_CASE("decimal commas are read, unless they may mark thousands") {
    for (const std::string text : {"1,5;-0,25\n-0,25;2\n", "H;;\n\n1,500;-2,5E-1;\n;;\n-0,250;2;\n",
                                   "1,5\t-0,25\n-0,25\t2\n", "\"1,5\",\"-0,25\"\n\"-0,25\",2\n",
                                   ";s;p\ns;1,5;-0,25\np;-0,25;2\n"}) {
        CAPTURE(text);
        CHECK(table_values(text) == std::vector<double>{1.5, -0.25, -0.25, 2});
    }
    CHECK(table_values("1,234;2\n") == std::vector<double>{1.234, 2});
    CHECK(table_values("sep=;\n1,5\n2,5\n") == std::vector<double>{1.5, 2.5});
    check_contains(table_fault("1\t2\n1,234\t3\n"), "t.csv:2: a comma here may be decimal");
    check_contains(table_fault("1.234;2\n1,5;3\n"), "t.csv:2: a comma here may be decimal");
    check_contains(table_fault("1;2\n1.234,5;3\n"), "t.csv:2: the value '1.234,5'");
    check_contains(table_fault("1,5;2\n2,5\n"), "t.csv:2: this row of the table has 1 number");
}

TEST_CASE("a table may have complex numbers as NumPy and MATLAB write them") {
    Scratch folder;
    CHECK(read_matrix(shared_runtime(), folder.write("a", "(1.5+2j) -1e-3j\n-2-4i 4\n"))
              .to_complex_dense() == std::vector<Complex>{{1.5, 2}, {-2, -4}, {0, -1e-3}, 4});
}

TEST_CASE("a table may have complex numbers as Fortran writes them, or with a capital letter") {
    Scratch folder;
    for (const std::string text :
         {"   (1.5,0.0)   (2.0,-3.0D0)\n   (2.0,3.0)   (4.0,0.0)\n",
          "( 1.5, 0.0)( 2.0,-3.0)\n( 2.0, 3.0)( 4.0, 0.0)\n",
          "(1.5,0.0),(2.0,-3.0)\n\"(2.0,3.0)\",4\n", "1.5+0I;2-3I\n2+3J;4\n"}) {
        CAPTURE(text);
        CHECK(read_matrix(shared_runtime(), folder.write("a", text)).to_complex_dense() ==
              std::vector<Complex>{1.5, {2, 3}, {2, -3}, 4});
    }
    check_contains(table_fault("1;2\n(1,5);3\n"), "'(1,5)' is not a number");
}

TEST_CASE("a bad cell is named in any row, and its row is not taken for a title") {
    for (const std::string cell : {"x", "NaN", "-inf", "#N/A", "#WERT!", "####", "1.2.3", "1.5eV",
                                   "12%", "******", "1e999"}) {
        for (size_t bad = 0; bad < 6; ++bad) {
            std::vector<std::string> c{"1", "2", "3", "4", "5", "6"};
            c[bad] = cell;
            const std::string text =
                c[0] + ',' + c[1] + ',' + c[2] + ",0\n" + c[3] + ',' + c[4] + ',' + c[5] + ",0\n";
            const auto message = [&](size_t line) {
                return "t.csv:" + std::to_string(line + bad / 3) + ": the value '" + cell + "' is";
            };
            check_contains(table_fault(text + "7,8,9,0\n1,2,3,4\n"), message(1));
            check_contains(table_fault("a,b,c,d\n" + text), message(2));
        }
    }
    check_contains(table_fault("NaN NaN\n1 2\n"), "t.csv:1: the value 'NaN' is not finite");
    check_contains(table_fault("x 2\n3 4\n5 6\n"), "t.csv:1: the value 'x'");
    check_contains(table_fault("x,y,3\n4,5,6\n7,8,9\n"), "t.csv:1: the value 'x'");
    check_contains(table_fault(",1,2\n1,0,3\n2,3,0\n"),
                   "t.csv:1: the value '' is empty (column 1)");
    check_contains(table_fault("1,2,\n4,5,6\n"), "line 1 has 2; is a cell empty");
    check_contains(table_fault("1 #N/A\n2 #N/A\n"), "t.csv:1: the value '#N/A'");
    check_contains(table_fault("a,b,note\n1,2,ok\n3,4,ok\n"), "t.csv:2: the value 'ok'");
    check_contains(table_fault("sep=;\n"), "no rows");
    check_contains(table_fault("1 2\n3 4\ntotal 10\n"), "t.csv:3: the value 'total'");
    check_contains(table_fault("title\n%%MatrixMarket matrix array real general\n"), "must come");
}

TEST_CASE("a line that may or may not be a row is never passed over in silence") {
    check_contains(table_fault("0,1,2\n1.5,0,0\n0,2,0\n0,0,3\n"), "header=False");
    check_contains(table_fault("0,1.5,0,0\n1,0,2,0\n2,0,0,3\n"), "index=False");
    CHECK(table_values("0.0,1,2\n1.5,0,0\n0,2,0\n0,0,3\n").size() == 12);
    check_contains(table_fault("0,1\n2,-1\n-1,2\n"), "t.csv:1: the first row or column counts");
    CHECK(table_values("0,1\n1,0\n") == std::vector<double>{0, 1, 1, 0});
    CHECK(table_values("x y\n1 2\n") == std::vector<double>{1, 2});
}

} // namespace
} // namespace peano::test
