"""Inputs for CP2K, and runs of them with our layers or without."""

import os
import re
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

ROOT = Path(__file__).parents[2]
LAUNCHER = ROOT / "tools" / "cp2k"
PREFIX = ROOT / "build-cp2k"


class Box(NamedTuple):
    """A cubic cell, in angstroms. An atom is its element, its place and its molecule's name."""

    edge: float
    atoms: list


def water_box(side, seed=1):
    """Molecules on a shaken lattice, at a little under the density of the liquid."""
    random, atoms = np.random.default_rng(seed), []
    shape = np.array([(0, 0, 0), (0.757, 0.586, 0), (-0.757, 0.586, 0)])
    for site in np.ndindex(side, side, side):
        centre = 3.3 * np.array(site) + random.uniform(-0.1, 0.1, 3)
        turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
        atoms += [(element, centre + turn @ at, "H2O") for element, at in zip("OHH", shape)]
    return Box(3.3 * side, atoms)


def diamond_box(side, element="C", cell=3.567):
    corners = np.array([(0, 0, 0), (0, 2, 2), (2, 0, 2), (2, 2, 0)]) / 4
    places = [c + at + shift for c in np.ndindex(side, side, side) for at in corners
              for shift in (0, 0.25)]
    shaken = cell * np.array(places) + np.random.default_rng(2).normal(0, 0.02, (len(places), 3))
    return Box(cell * side, [(element, place, "") for place in shaken])


def liquid_box(path):
    """From a file that lists all oxygens first, and has the edge in its title."""
    places = np.loadtxt(path, skiprows=2, usecols=(1, 2, 3))
    count = len(places) // 3
    rows = [row for at in range(count) for row in (at, count + 2 * at, count + 2 * at + 1)]
    edge = float(Path(path).read_text().splitlines()[1].split()[3])
    return Box(edge, [("OH"[row >= count], places[row], "H2O") for row in rows])


def section(name, *lines):
    return "\n".join([f"&{name}", *lines, f"&END {name.split()[0]}"])


def ls_scf(**keywords):
    """The settings that suit a molecular liquid, but for those given. None leaves one out."""
    good = {
        "PURIFICATION_METHOD": "TRS4",
        "EPS_FILTER": 1e-6,
        "EPS_SCF": 1e-7,
        "MAX_SCF": 80,
        "MIXING_FRACTION": 0.7,
        "S_PRECONDITIONER": "NONE",
        "MATRIX_CLUSTER_TYPE": "MOLECULAR",
    }
    lines = [f"{key} {value}" for key, value in (good | keywords).items() if value is not None]
    return section("LS_SCF", *lines)


def scf(*lines):
    return section("SCF", "MAX_SCF 100", *lines, section("PRINT", section("RESTART OFF")))


def input_for(box, solver, basis="XTB", more=(), steps=0):
    """Energy and forces, or so many steps of dynamics. `more` goes into the section DFT."""
    is_linear = f"LS_SCF {solver.startswith('&LS_SCF')}"
    if basis == "XTB":
        xtb = section("XTB", "DO_EWALD T", "CHECK_ATOMIC_CHARGES F")
        method, kinds = [section("QS", "METHOD XTB", is_linear, xtb)], []
    else:
        method = [
            "BASIS_SET_FILE_NAME BASIS_MOLOPT",
            "POTENTIAL_FILE_NAME GTH_POTENTIALS",
            section("QS", is_linear),
            section("MGRID", "CUTOFF 150"),
            section("XC", section("XC_FUNCTIONAL PADE")),
        ]
        kinds = [
            section(f"KIND {element}", f"BASIS_SET {basis}-MOLOPT-SR-GTH", "POTENTIAL GTH-PADE")
            for element in sorted({atom[0] for atom in box.atoms})
        ]
    places = ["{} {:.6f} {:.6f} {:.6f} {}".format(e, *at, name) for e, at, name in box.atoms]
    cell = section("CELL", "ABC" + f" {box.edge}" * 3)
    dynamics = section("MD", f"STEPS {steps}", "TIMESTEP 0.25", "TEMPERATURE 300")
    return "\n".join(
        [
            section(
                "GLOBAL",
                "PROJECT box",
                f"RUN_TYPE {'MD' if steps else 'ENERGY_FORCE'}",
                "PRINT_LEVEL LOW",
                "PREFERRED_DIAG_LIBRARY SL",
            ),
            section("MOTION", dynamics),
            section(
                "FORCE_EVAL",
                section("DFT", *method, solver, *more),
                section("SUBSYS", cell, section("COORD", *places), *kinds),
                section("PRINT", section("FORCES ON")),
            ),
            "",
        ]
    )


class Run(NamedTuple):
    status: int
    output: str
    seconds: float
    cpu_seconds: float
    peak_gb: float

    def numbers(self, pattern):
        return np.array(re.findall(pattern, self.output, re.MULTILINE), float)

    @property
    def energy(self):
        return self.numbers(r"ENERGY\| Total FORCE_EVAL.* (\S+)$")[-1]

    @property
    def forces(self):
        return self.numbers(r"^ FORCES\| +\d+ +(\S+) +(\S+) +(\S+) +\S+$")

    @property
    def steps(self):
        return self.numbers(r"SCF run converged in +(\d+) steps").sum()

    @property
    def summary(self):
        return "\n".join(re.findall(r"^ PEANO\|.*", self.output, re.MULTILINE))


def run(text, *options, folder=None, threads=1, cpu_limit=86400, **environment):
    """The options are those of the launcher."""
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile("w+") as output:
        Path(folder or scratch, "box.inp").write_text(text)
        start = time.perf_counter()
        process = subprocess.Popen(
            ["prlimit", f"--cpu={round(cpu_limit)}", LAUNCHER, *options, "-i", "box.inp"],
            cwd=folder or scratch,
            env=os.environ | {"OMP_NUM_THREADS": str(threads)} | environment,
            stdout=output,
            stderr=output,
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Run(process.returncode, output.read(), seconds, cpu_seconds, usage.ru_maxrss / 1e6)
