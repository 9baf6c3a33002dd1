"""The first layer, against DBCSR itself."""

import os
import re
import subprocess

import numpy as np
import pytest
from cp2k_runs import PREFIX, ROOT

LAUNCHER = ROOT / "build/src/bindings/cp2k/peano-cp2k"


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("products") / "products"
    flags = ["-O1", "-ffree-line-length-none", f"-I{PREFIX}/include", f"-L{PREFIX}/lib"]
    flags += [f"-Wl,-rpath,{PREFIX}/lib,--allow-shlib-undefined", "-ldbcsr", "-lmpi_mpifh"]
    subprocess.run(["gfortran", ROOT / "tests/cp2k/products.f90", *flags, "-o", path], check=True)
    return path


def test_the_layers_compile_without_a_warning(tmp_path):
    names = "dbcsr/peano_dbcsr", "dbcsr/peano_dbcsr_alone", "cp2k/peano_cp2k"
    modules = [PREFIX / "include", *PREFIX.glob("include/cp2k/*/mod_files")]
    flags = "-fsyntax-only -frecursive -std=f2018 -Wall -Wextra -Wconversion -Werror".split()
    sources = [ROOT / f"src/bindings/{name}.f90" for name in names]
    words = ["gfortran", *flags, *(f"-I{folder}" for folder in modules), *sources]
    assert subprocess.run(words, cwd=tmp_path).returncode == 0


def results(program, ranks, *options):
    """The output, and for each product its flops, its filter, its elements and their pattern."""
    file = program.parent / "results"
    ours = {"PEANO_CP2K_CACHE": str(program.parent), "MPIRUN": str(PREFIX / "bin/mpirun")}
    output = subprocess.check_output(
        [ROOT / "tools/mpirun", str(ranks), LAUNCHER, *options, program, file],
        env=os.environ | ours | {"OMP_NUM_THREADS": "2" if ranks == 1 else "1"},
        text=True,
    )
    numbers, products = np.fromfile(file), []
    while len(numbers):
        (rows, cols, flops, eps), numbers = numbers[:4], numbers[4:]
        dense, numbers = np.split(numbers, [int(2 * rows * cols)])
        products.append((flops, eps, *dense.reshape(2, -1)))
    return output, products


@pytest.mark.parametrize("ranks", [1, 4])
def test_a_product_has_the_meaning_of_dbcsrs_and_is_no_less_accurate(program, ranks):
    output, ours = results(program, ranks)
    _, theirs = results(program, ranks, "--plain")
    taken, left = map(int, re.search(r"(\d+) taken over, (\d+) left", output).groups())
    assert taken > 160 and left > 0 and output.count("has not been tested") == 1
    assert "handed back" not in output
    for at in range(0, len(theirs), 2):
        flops, is_symmetric, exact, stored = theirs[at]
        assert abs(ours[at][2] - exact).max() < 1e-12, at
        assert np.array_equal(ours[at][3], stored), at
        assert ours[at][0] == pytest.approx(flops, rel=0.05 if is_symmetric else 0, abs=1), at

        (_, eps, found, pattern), (_, _, filtered, stored) = ours[at + 1], theirs[at + 1]
        assert np.linalg.norm(found - exact) <= 1.01 * np.linalg.norm(filtered - exact) + 1e-12, at
        assert abs(found - exact).max() <= 1.01 * max(eps, abs(filtered - exact).max()), at
        # Only blocks at the threshold may fall either way.
        assert abs(exact[pattern != stored]).max(initial=0) < 2 * eps, at
        assert (pattern != stored).mean() < 0.01, at
