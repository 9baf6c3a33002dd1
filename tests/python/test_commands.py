"""The commands on matrices, against NumPy and SciPy."""

import json
import re
import subprocess

import numpy as np
import pytest
import scipy.linalg
from lattices import Lattice
from program import Program
from scipy.special import expit
from test_complex import function_of, ring, scattered, spectrum
from test_local import exact_ldos

H, S = ring(15, 4, 1, phase=0)
HK, SK = ring(15, 4, 2)


@pytest.fixture
def program(tmp_path):
    program = Program(tmp_path)
    program.put(h=H, s=S, hk=HK, sk=SK)
    return program


def gaussians(levels, grid, sigma):
    distances = (np.array(grid)[:, None] - levels) / sigma
    return np.exp(-(distances**2) / 2).sum(1) / (sigma * np.sqrt(2 * np.pi))


def test_a_chemical_potential_fills_the_levels_below_it(program):
    levels, vectors = spectrum(HK, SK)
    found = program.json(
        "density hk.npz --overlap sk.npz --chemical-potential -0.9 --temperature 0.1 "
        "-o d.mtx --populations p.txt"
    )
    f = expit((-0.9 - levels) / 0.1)
    d = function_of(vectors, f)
    assert found["chemical_potential"] == -0.9 and found["trace"] == pytest.approx(f.sum())
    assert np.abs(program.matrix("d.mtx") - d).max() < 1e-6
    assert np.loadtxt(program.folder / "p.txt") == pytest.approx((d @ SK).diagonal().real, abs=2e-6)


def test_poles_give_d_on_the_pattern_of_the_input(program):
    lattice = Lattice(12, 12)
    program.put(metal=lattice.h)
    found = program.json(
        "density metal.npz --occupied 50 --temperature 0.1 --method poles --pattern input -o d.mtx"
    )
    element, energy, potential = lattice.exact(50, 0.1)
    d = program.matrix("d.mtx")
    assert found["method"] == "poles" and np.count_nonzero(d) == 5 * lattice.n
    assert d[0, 1] == pytest.approx(element, abs=1e-6)
    assert found["band_energy"] == pytest.approx(energy, abs=1e-3)
    assert found["chemical_potential"] == pytest.approx(potential, abs=1e-4)


@pytest.mark.parametrize(
    "option, overlaps",
    [("--overlap s.npz --overlap sk.npz", [S, SK]), ("--overlap s.npz", [S, S]), ("", [None] * 2)],
)
def test_a_set_has_one_fermi_level_and_numbered_files(program, option, overlaps):
    found = program.json(
        f"density {option} h.npz hk.npz --weights 0.25,0.75 --occupied 20 --temperature 0.1 "
        "-o d.mtx.gz --energy-weighted w.mtx --populations p"
    )
    count = 0
    for number, h, s, weight in zip([1, 2], [H, HK], overlaps, [0.25, 0.75]):
        levels, vectors = spectrum(h, s)
        f = expit((found["chemical_potential"] - levels) / 0.1)
        count += weight * f.sum()
        assert np.abs(program.matrix(f"d.{number}.mtx.gz") - function_of(vectors, f)).max() < 1e-6
        w = function_of(vectors, f * levels)
        assert np.abs(program.matrix(f"w.{number}.mtx") - w).max() < 1e-5
        assert np.loadtxt(program.folder / f"p.{number}").sum() == pytest.approx(f.sum())
    assert count == pytest.approx(20) and found["members"] == 2


@pytest.mark.parametrize("k_point, spin", [(2, 1), (1, 2)])
def test_a_k_point_and_a_spin_are_taken_from_a_file_of_dftb_plus(program, k_point, spin):
    def write(name, matrices):
        with open(program.folder / name, "w") as file:
            print("F 8 2", file=file)
            for label, a in matrices.items():
                print(*label, file=file)
                np.savetxt(file, a.toarray().view(float))

    h = {(k, spin): ring(2, 4, 10 * k + spin)[0] for spin in (1, 2) for k in (1, 2)}
    s = {(k, 1): ring(2, 4, k)[1] for k in (1, 2)}
    write("hamsqr1.dat", h)
    write("oversqr.dat", s)
    line = f"density hamsqr1.dat --overlap oversqr.dat --occupied 4 --k-point {k_point}"
    levels, _ = spectrum(h[k_point, spin], s[k_point, 1])
    assert program.json(f"{line} --spin {spin}")["band_energy"] == pytest.approx(levels[:4].sum())
    assert "--spin" in program.refusal(line)
    assert "--k-point" in program.refusal("spectrum hamsqr1.dat")


@pytest.mark.parametrize("side", "ab")
def test_an_adjoint_is_conjugated_and_a_transpose_is_not(program, side):
    a, b = scattered(9, 9, 1), scattered(9, 9, 2)
    program.put(a=a, b=b)
    for flag, op in [("adjoint", lambda x: x.conj().T), ("transpose", np.transpose)]:
        program.run(f"multiply a.npz b.npz --{flag}-{side} -o c.mtx")
        wanted = op(a) @ b if side == "a" else a @ op(b)
        assert np.abs(program.matrix("c.mtx") - wanted).max() < 1e-14


@pytest.mark.parametrize(
    "option, a, f",
    [
        ("--name exp", H, np.exp),
        ("--name LOG", SK, np.log),
        ("--name sign", HK, np.sign),
        ("--power -1", H, np.reciprocal),
        ("--power 0.5", S, np.sqrt),
    ],
)
def test_function_writes_f_of_a(program, option, a, f):
    program.put(a=a)
    found = program.json(f"function a.npz {option} --tolerance 1e-8 -o f.mtx")
    levels, vectors = spectrum(a)
    error = np.abs(program.matrix("f.mtx") - function_of(vectors, f(levels))).max()
    assert error <= 1e-8 * np.abs(f(levels)).max()
    assert found["rows"] == 60 and found["warnings"] == []
    assert found["trace"] == pytest.approx(f(levels).sum(), abs=1e-5)
    assert found["frobenius_norm"] == pytest.approx(np.linalg.norm(f(levels)), abs=1e-5)


def test_the_exponential_takes_any_square_matrix(program):
    a = scattered(20, 20, 3)
    program.put(a=a)
    done = program.run("function a.npz --name exp -o f.mtx")
    assert np.abs(program.matrix("f.mtx") - scipy.linalg.expm(a)).max() < 1e-5
    assert "Frobenius norm" in done.stdout and "Wrote f.mtx" in done.stderr


def test_spectrum_finds_the_nearest_levels_and_their_vectors(program):
    line = "spectrum hk.npz --overlap sk.npz --near -0.2 --count 5"
    found = program.json(f"{line} -o v.mtx")
    levels, _ = spectrum(HK, SK)
    nearest = np.sort(levels[np.argsort(abs(levels + 0.2))[:5]])
    v = program.matrix("v.mtx")
    assert found["energies"] == pytest.approx(nearest) and "dos" not in found
    assert np.abs(HK @ v - SK @ v * nearest).max() < 1e-6
    assert np.abs(v.conj().T @ SK @ v - np.eye(5)).max() < 1e-6
    assert f"{nearest[0]:.6f}"[:-1] in program.run(line).stdout


@pytest.mark.parametrize("option", ["", "--broadening 0.1", "--broadening 0.1 --near 0 --count 1"])
def test_spectrum_prints_a_density_of_states_that_integrates_to_n(program, option):
    found = program.json(f"spectrum h.npz --overlap s.npz {option}")
    levels, _ = spectrum(H, S)
    sigma = 0.1 if option else np.ptp(levels) / 200
    assert found["broadening"] == pytest.approx(sigma)
    assert [found["lowest"], found["highest"]] == pytest.approx(levels[[0, -1]])
    assert found["dos"] == pytest.approx(gaussians(levels, found["grid"], sigma), abs=1e-3)
    assert np.trapezoid(found["dos"], found["grid"]) == pytest.approx(60, abs=1e-3)


def test_the_members_of_a_set_count_by_their_weights(program):
    found = program.json("spectrum h.npz hk.npz --weights 0.25,0.75 --broadening 0.1")
    first, second = (gaussians(spectrum(h)[0], found["grid"], 0.1) for h in (H, HK))
    assert found["dos"] == pytest.approx(0.25 * first + 0.75 * second, abs=1e-3)


def test_a_large_matrix_gets_its_density_of_states_from_moments(program):
    lattice = Lattice(80, 80)
    program.put(a=lattice.h)
    found = program.json("spectrum a.npz --broadening 0.3 --tolerance 0.03")
    wanted = gaussians(lattice.levels, found["grid"], 0.3)
    assert found["dos_method"] == "moments"
    assert np.abs(found["dos"] - wanted).max() < 0.03 * wanted.max()


@pytest.mark.parametrize("shape", ["gaussian", "lorentzian"])
def test_spectrum_writes_the_local_density_of_states(program, shape):
    line = f"spectrum hk.npz --overlap sk.npz --broadening 0.1 --shape {shape} --ldos l.txt"
    for options, rows in ("", range(60)), ("--rows 9,2-4 --energies -2:1:7", [8, 1, 2, 3]):
        assert program.json(f"{line} {options}")["ldos_error"] < 0.01
        table = np.genfromtxt(program.folder / "l.txt", names=True)
        assert table.dtype.names == ("energy", *(f"row_{row + 1}" for row in rows))
        wanted = exact_ldos(HK, SK, table["energy"], 0.1, shape)[:, rows]
        assert np.allclose(np.loadtxt(program.folder / "l.txt")[:, 1:], wanted)
    assert np.allclose(table["energy"], np.linspace(-2, 1, 7))


def test_positions_are_read_for_rows_or_for_atoms(program):
    atoms = np.arange(15)[:, None] + [0, 1, 2]
    np.savetxt(program.folder / "rows.csv", np.repeat(atoms, 4, axis=0), "%d", ",")
    np.savetxt(program.folder / "atoms.xyz", atoms, "C %g %g %g", header="15\n", comments="")
    np.savetxt(program.folder / "blocks.txt", [4] * 15, "%d")
    np.savetxt(program.folder / "cell.txt", np.diag([16, 0, 0]))
    line = "density h.npz --overlap s.npz --occupied 30 --method sp2 -o d.mtx --positions"
    wanted = function_of(spectrum(H, S)[1], np.arange(60) < 30)
    for options in "rows.csv", "atoms.xyz --blocks blocks.txt --cell cell.txt":
        assert "Peano curve" in program.run(f"{line} {options}").stderr
        assert abs(program.matrix("d.mtx") - wanted).max() < 1e-6
    assert "three vectors, not 60" in program.refusal(f"{line} rows.csv --cell rows.csv")
    for text, cause in [
        ("2\n\nC 0 0 0\n", "ends after 1 of its 2 atoms"),
        ("1\n\nC 0 nan 0\n", "bad.xyz:3: .*finite"),
        ("1\n\nC 0 0 0\n1\n", "bad.xyz:4: .*one frame"),
    ]:
        (program.folder / "bad.xyz").write_text(text)
        assert re.search(cause, program.refusal(f"{line} bad.xyz"))


def test_people_get_a_histogram_that_counts_every_level(program):
    done = program.run("spectrum h.npz --quiet")
    assert "#" in done.stdout and done.stderr == ""
    assert done.stdout.splitlines()[-1].split()[4] == "60.0"


@pytest.mark.parametrize(
    "line, cause",
    [
        ("density h.npz", "--occupied is required"),
        ("density h.npz --occupied 1 --chemical-potential 0", "not both"),
        ("density h.npz --chemical-potential nan", "finite number"),
        ("density h.npz s.npz --occupied 1", "needs --weights"),
        ("density h.npz hk.npz --occupied 1 --weights 1", "1 number for 2 Hamiltonians"),
        ("density h.npz hk.npz --occupied 1 --weights 1,-1", "from 0 up"),
        ("density h.npz hk.npz --occupied 1 --weights 1,1 -o /dev/stdout", "numbered file"),
        ("density h.npz --occupied 1 --overlap s.npz --overlap s.npz", "given 2 times"),
        ("density h.npz --occupied 30 --method poles", "pattern"),
        ("density h.npz --occupied 1 -o x --populations ./x", "cannot both go to"),
        ("density h.npz --occupied 1 --k-point 2", "holds one matrix"),
        ("density h.npz --occupied 1 --spin 0", "from 1 up"),
        ("multiply h.npz h.npz --adjoint-a --transpose-a", "excludes"),
        ("function h.npz", "--name is required"),
        ("function h.npz --name exp --power 2", "not both"),
        ("function h.npz --name sing", "'sign'"),
        ("function h.npz --power inf", "finite number"),
        ("function h.npz --name log -o f.mtx", "h.npz: .*positive"),
        ("function h.npz --power 0.5", "h.npz: .*(positive|negative)"),
        ("function ones.npz --power -1", "ones.npz: .*singular"),
        ("function wide.npz --name exp", "must be square"),
        ("function absent.npz --name exp", "absent.npz"),
        ("spectrum h.npz --near 0", "--count"),
        ("spectrum h.npz --count 3", "--near"),
        ("spectrum h.npz --near 0 --count 0", "from 1 up"),
        ("spectrum h.npz --near 0 --count 61 -o v.mtx", "61"),
        ("spectrum h.npz s.npz", "needs --weights"),
        ("spectrum h.npz hk.npz --weights 1,1 --near 0 --count 1", "one Hamiltonian"),
        ("spectrum h.npz -o v.mtx", "needs --near"),
        ("spectrum h.npz --broadening 0", "above 0"),
        ("spectrum h.npz --shape lorenzian", "'lorentzian'"),
        ("spectrum h.npz --rows 1", "needs --ldos"),
        ("spectrum h.npz --ldos x --rows 0", "counting from 1"),
        ("spectrum h.npz --ldos x --rows 5-2", "'5-2'"),
        ("spectrum h.npz --ldos x --rows 1,50-61", "row 61 is out of range"),
        ("spectrum h.npz --ldos x --energies 0:1", "FROM:TO:COUNT"),
        ("spectrum h.npz --ldos x --energies 0,nan", "FROM:TO:COUNT"),
        ("spectrum h.npz --ldos h.npz", "is an input"),
        ("spectrum h.npz --ldos x.npy", "plain text"),
        ("spectrum h.npz --ldos x --broadening 1e-7", "give --energies"),
        ("density h.npz --occupied 1 --method scalapack", "MPI job. Choose the method auto"),
        ("density h.npz --occupied 1 --cell ones.npz", "--positions"),
        ("density h.npz --occupied 1 --positions ones.npz", "ones.npz: .*three real columns"),
        ("density h.npz --occupied 1 --positions wide.npz", "wide.npz: 2 positions for the 60"),
        ("density h.npz --occupied 1 --positions wide.npz -o wide.npz", "is an input"),
        ("spectrum h.npz --overlap ones.npz", "h.npz and ones.npz"),
    ],
)
def test_bad_input_gives_status_2_and_its_cause(program, line, cause):
    program.put(ones=np.ones((4, 4)), wide=np.ones((2, 3)))
    assert re.search(cause, program.refusal(line))


SOLVE = "density h.npz --overlap s.npz --occupied 30 --method sp2 --json"


def test_a_terminal_gets_one_line_that_is_redrawn_and_then_cleared(program):
    printed, shown = program.on_terminal(SOLVE)
    assert json.loads(printed)["method"] == "sp2"
    assert re.search(r"\rpurify, step \d+, fill [\d.]+%, .* gone, about .* left\x1b\[K", shown)
    left_on_screen = [line.rpartition("\r")[2] for line in shown.split("\r\n")]
    assert not any("purify" in line or "gone" in line for line in left_on_screen)
    assert left_on_screen[-1] == "\x1b[K"
    assert program.on_terminal(SOLVE + " --quiet")[1] == ""


def test_a_log_gets_whole_lines(program):
    for log in program.run(SOLVE).stderr, program.on_terminal(SOLVE, "dumb")[1]:
        assert re.search(r"^purify +2 .* fill", log, re.MULTILINE) and "\x1b" not in log


def test_a_slow_file_is_not_waited_for_in_silence(program):
    words = program.words("spectrum /dev/stdin")
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(words, text=True, **pipes) as child:
        assert child.stderr.readline().startswith("Progress: reading /dev/stdin, ")
        child.communicate("%%MatrixMarket matrix array real general\n1 1\n5\n", timeout=120)
    assert child.returncode == 0
