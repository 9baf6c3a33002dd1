"""Both layers, against plain CP2K with the same, tightly converged input."""

import os
import subprocess

import numpy as np
import pytest
from cp2k_runs import (
    LAUNCHER,
    PREFIX,
    ROOT,
    Box,
    diamond_box,
    input_for,
    ls_scf,
    run,
    scf,
    section,
    water_box,
)

WATER = water_box(2)
TIGHT = {"EPS_FILTER": 1e-9, "EPS_SCF": 1e-11, "REPORT_ALL_SPARSITIES": "F"}
ATOMIC = {"MATRIX_CLUSTER_TYPE": "ATOMIC"}
AMINO = [(element, at, "NH2") for element, (_, at, _) in zip("NHH", WATER.atoms)]
RADICAL = Box(WATER.edge, AMINO + WATER.atoms[3:])


def tight(box=WATER, basis="XTB", more=(), **keywords):
    return input_for(box, ls_scf(**TIGHT | keywords), basis, more)


def assert_alike(ours, plain):
    assert ours.status == plain.status == 0, ours.output[-2000:]
    assert abs(ours.energy - plain.energy) < 1e-7 * len(plain.forces)
    assert abs(ours.forces - plain.forces).max() < 2e-5
    assert 0 < ours.steps <= plain.steps + 1
    assert "handed back" not in ours.summary and not plain.summary


CASES = {
    "trs4": tight(),
    "tc2": tight(PURIFICATION_METHOD="TC2", S_PRECONDITIONER="MOLECULAR", S_SQRT_METHOD="PROOT"),
    "defaults": tight(PURIFICATION_METHOD=None, S_PRECONDITIONER=None, MATRIX_CLUSTER_TYPE=None),
    "fixed-mu": tight(PURIFICATION_METHOD="SIGN", FIXED_MU="T", MU=-0.3, S_INVERSION="HOTELLING"),
    "szv": tight(basis="SZV", MIXING_FRACTION=0.5),
    "dzvp": tight(Box(WATER.edge, WATER.atoms[:9]), "DZVP", MIXING_FRACTION=0.4),
    "crystal": tight(diamond_box(1), "SZV", MIXING_FRACTION=0.3, **ATOMIC),
    "radical": tight(RADICAL, "SZV", ["UKS T"], MIXING_FRACTION=0.4),
    "diis": tight(LS_DIIS="T", S_PRECONDITIONER="ATOMIC", **ATOMIC),
    "curvy": tight(EPS_SCF=1e-10).replace("&LS_SCF", "&LS_SCF\n" + section("CURVY_STEPS")),
}


@pytest.mark.parametrize("name", CASES)
def test_a_run_gives_what_plain_cp2k_does(name):
    ours = run(CASES[name])
    assert_alike(ours, run(CASES[name], "--plain"))
    assert "Density matrices" in ours.summary
    assert ours.output.rstrip().endswith(ours.summary)


@pytest.mark.parametrize("options, threads", [(["--ranks", "2"], 1), ([], 2)])
def test_ranks_and_threads_change_nothing(options, threads):
    text = tight(water_box(3), REPORT_ALL_SPARSITIES="T")
    ours = run(text, *options, threads=threads)
    assert_alike(ours, run(text, "--plain"))
    assert ours.summary.count("Density matrices") == 1


def test_plain_cp2k_and_ours_restart_from_each_other(tmp_path):
    first = run(tight(RESTART_WRITE="T"), folder=tmp_path)
    again = tight(RESTART_READ="T", RESTART_WRITE="T")
    plain = run(again, "--plain", folder=tmp_path)
    ours = run(again, folder=tmp_path)
    assert_alike(ours, plain)
    assert plain.steps < first.steps / 2


def test_a_run_without_linear_scaling_is_unchanged():
    text = input_for(water_box(3), scf("EPS_SCF 1e-7", section("OT", "PRECONDITIONER FULL_ALL")))
    ours = run(text)
    assert_alike(ours, run(text, "--plain"))
    assert "Products" in ours.summary and "Density" not in ours.summary


def test_the_result_is_as_accurate_as_plain_cp2ks_at_a_loose_filter():
    box = water_box(3)
    exact, text = run(tight(box)), tight(box, EPS_FILTER=1e-5, MAX_SCF=16)
    ours, plain = run(text), run(text, "--plain")
    assert abs(ours.forces - exact.forces).max() <= abs(plain.forces - exact.forces).max()


def test_dynamics_follows_that_of_plain_cp2k():
    text = input_for(WATER, ls_scf(**TIGHT | {"EPS_SCF": 1e-10}), steps=8)
    energies = [run(text, *how).numbers(r"MD\| Conserved.* (\S+)$") for how in ([], ["--plain"])]
    assert len(energies[0]) == 8 and abs(energies[0] - energies[1]).max() < 1e-7 * len(WATER.atoms)


def test_ase_relaxes_a_molecule_as_with_plain_cp2k(tmp_path, monkeypatch):
    from ase.build import molecule
    from ase.calculators.cp2k import CP2K
    from ase.optimize import BFGS

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    dft = section("DFT", section("QS", "METHOD XTB", "LS_SCF T"), ls_scf(**TIGHT | ATOMIC))
    unset = "basis_set basis_set_file cutoff max_scf potential_file pseudo_potential xc".split()
    places = []
    for label, option in ("ours", ""), ("plain", "--plain"):
        atoms = molecule("H2O", vacuum=3, pbc=True)
        atoms.rattle(0.05)
        how = dict.fromkeys(unset) | {"command": f"{LAUNCHER} {option} -s", "label": label}
        with CP2K(inp=section("FORCE_EVAL", dft), stress_tensor=False, **how) as atoms.calc:
            assert BFGS(atoms, logfile=None).run(fmax=1e-3, steps=30)
        places.append(atoms.positions)
    assert np.allclose(*places, atol=1e-4)
    assert " PEANO| Density matrices" in (tmp_path / "ours.out").read_text()


def test_blocks_that_do_not_match_get_dbcsrs_own_refusal():
    for how in [], ["--plain"]:
        assert "columns not equal" in run(tight(LS_DIIS="T"), *how).output


def test_a_degenerate_level_is_left_to_cp2k():
    atom = Box(6, [("C", (0, 0, 0), "")])
    text = tight(atom, "SZV", ["UKS T", "MULTIPLICITY 3"], MAX_SCF=5, **ATOMIC)
    ours = run(text)
    assert "no gap" in ours.summary
    assert ours.energy == pytest.approx(run(text, "--plain").energy, abs=1e-3)


def test_sparse_solves_on_two_ranks_give_what_plain_cp2k_does():
    """The molecules are far apart, so that a small system is sparse."""
    places = [7 * np.array(cell) for cell in np.ndindex(6, 6, 6)]
    gas = Box(42, [(e, at + place, name) for place in places for e, at, name in WATER.atoms[:3]])
    text = tight(gas, EPS_FILTER=1e-7, EPS_SCF=1e-9)
    ours = run(text, "--ranks", "2")
    assert_alike(ours, run(text, "--plain"))
    assert "newton" in ours.summary


def test_a_tolerance_can_be_named():
    assert "tolerance of 3.0e-04" in run(tight(MAX_SCF=3), PEANO_TOLERANCE="3d-4").summary


def test_a_failure_ends_the_run_by_cp2ks_abort_with_its_cause():
    failed = run(tight(), PEANO_TOLERANCE="tight")
    assert failed.status != 0 and "[ABORT]" in failed.output and "'tight'" in failed.output


def test_the_installed_command_runs_the_users_cp2k_from_any_folder(tmp_path):
    stage = tmp_path / "my programs"
    install = ["meson", "install", "--no-rebuild", "--quiet", "--destdir", stage]
    subprocess.run(install, cwd=ROOT / "build", check=True)
    (tmp_path / "box.inp").write_text(tight(MAX_SCF=2))
    words = [next(stage.rglob("peano-cp2k")), PREFIX / "bin/cp2k.psmp", "box.inp"]
    local = {"XDG_CACHE_HOME": str(stage), "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self"}
    local |= {"PMIX_MCA_ptl_base_if_include": "lo", "OMP_NUM_THREADS": "1"}
    output = subprocess.check_output(words, cwd=tmp_path, env=os.environ | local, text=True)
    assert " PEANO| Density matrices" in output


def test_the_example_runs_and_its_output_file_gets_the_summary(tmp_path):
    words = [LAUNCHER, "-o", "out", ROOT / "docs/examples/water.inp"]
    subprocess.run(words, cwd=tmp_path, check=True)
    assert " PEANO| Density matrices" in (tmp_path / "out").read_text()
