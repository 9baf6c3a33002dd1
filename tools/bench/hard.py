"""The true errors of every call and method, on seeded hard problems.

Arguments: the number of cases (5000), and the first seed (0).
"""

import logging
import multiprocessing
import sys

import hard_cases  # type: ignore[import-not-found]
import later_solves  # type: ignore[import-not-found]
import local_cases  # type: ignore[import-not-found]


def trial(seed: int) -> tuple[str, float, str]:
    """Of ten cases, one is a row of solves by one solver, and two are of `local_cases`."""
    kind = {0: later_solves, 2: local_cases, 5: local_cases}.get(seed % 10, hard_cases)
    name, error, fault = kind.trial(seed)
    return name, error, fault


def main(count: int = 5000, first: int = 0) -> int:
    logging.getLogger("peano_runtime").setLevel(logging.ERROR)
    seeds, faults, largest = range(first, first + count), 0, 0.0
    with multiprocessing.Pool() as pool:
        for seed, (name, error, fault) in zip(seeds, pool.imap(trial, seeds)):
            largest = max(largest, error)
            if fault:
                faults += 1
                print(f"seed {seed} ({name}), error {error:.2g} E: {fault}", flush=True)
    print(f"{count} cases: {faults} wrong or wrongly refused; the largest error is {largest:.2g} E")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
