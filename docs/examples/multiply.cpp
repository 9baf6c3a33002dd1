// multiply [A.mtx B.mtx [C.mtx]]
#include <peano/peano.hpp>

#include <iostream>

int main(int argc, char** argv) try {
    const peano::Runtime runtime;
    const auto a = argc > 2 ? read_matrix(runtime, argv[1]) : identity(runtime, {4, 5});
    const auto b = argc > 2 ? read_matrix(runtime, argv[2], a.col_blocks()) : a;
    peano::Matrix c;
    const auto report = multiply(runtime, a, b, c);
    std::cout << report.products << " block products, norm " << frobenius_norm(runtime, c) << '\n';
    if (argc > 3) {
        write_matrix(argv[3], c);
    }
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
