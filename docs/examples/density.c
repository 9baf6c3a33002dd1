/* The density matrix of a chain whose bonds are strong and weak in turn. */
#include <peano/peano.h>

#include <stdio.h>

enum { sites = 200, pairs = sites / 2, entries = 2 * (sites - 1) };

int main(void) {
    int64_t sizes[pairs];
    for (int pair = 0; pair < pairs; ++pair) {
        sizes[pair] = 2;
    }
    int64_t rows[entries];
    int64_t cols[entries];
    double values[entries];
    for (int at = 0; at < entries; at += 2) {
        const int bond = at / 2;
        rows[at] = cols[at + 1] = bond;
        cols[at] = rows[at + 1] = bond + 1;
        values[at] = values[at + 1] = bond % 2 == 0 ? -1.0 : -0.5;
    }

    peano_runtime* runtime = NULL;
    peano_matrix* h = NULL;
    peano_matrix* d = NULL;
    peano_purify_report report;
    const int failed = peano_runtime_create(0, NULL, NULL, NULL, &runtime) ||
                       peano_matrix_from_triplets(runtime, pairs, sizes, pairs, sizes, entries,
                                                  rows, cols, values, &h) ||
                       peano_purify(runtime, h, NULL, pairs, 1e-6, 1, &report, &d);
    if (failed) {
        (void)fprintf(stderr, "%s\n", peano_last_error());
    } else {
        printf("band energy %.6f, trace %.6f\n", report.band_energy, report.trace);
    }
    peano_matrix_destroy(d);
    peano_matrix_destroy(h);
    peano_runtime_destroy(runtime);
    return failed;
}
