"""The pages of `density --report` and `spectrum --report`."""

import os
import re
import resource
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from lattices import Lattice
from program import Program
from test_complex import ring

H, S = ring(40, 4, 1, phase=0)


class Page(HTMLParser):
    """Reading one checks that it is well formed, and needs no other file."""

    def __init__(self, path):
        super().__init__()
        self.open_tags, self.text, self.figures = [], "", []
        source = path.read_text()
        self.feed(source)
        assert self.open_tags == [] and len(source) < 2e6
        assert not re.search(r"\b(nan|inf)\b|url\(|://", source)

    def handle_starttag(self, tag, attributes):
        assert tag not in ("script", "img", "link", "a", "iframe")
        assert not {"src", "href"} & dict(attributes).keys()
        if tag != "meta":
            self.open_tags.append(tag)

    def handle_endtag(self, tag):
        assert self.open_tags.pop() == tag

    def handle_data(self, data):
        self.text += data + " "
        if self.open_tags[-2:] == ["svg", "title"]:
            self.figures.append(data.split(":")[0])


@pytest.fixture
def program(tmp_path):
    program = Program(tmp_path)
    program.put(h=H, s=S)
    return program


def report(program, line, *more):
    """The figures that the command prints, and its page."""
    return program.json(line, *more, "--report", "r.html"), Page(program.folder / "r.html")


def test_the_page_of_an_insulator_has_every_part(program):
    line = "density h.npz --overlap s.npz --occupied 80 --method sp2"
    found, page = report(program, line)
    assert page.figures == [
        "Density of states",
        "H, in the order of the file",
        "D, in the order of the file",
        "How the elements of D fall off",
        "Convergence",
        "Fill",
        "Where the time went",
        "Where the memory went",
    ]
    for words in "sp2", found["reason"], f"{found['band_energy']:.12g}", "s.npz", "no warnings":
        assert words in page.text
    assert f"Fermi level, {found['chemical_potential']:.4g}" in page.text
    assert page.text.count("passed") == 2
    assert {**program.json(line), "seconds": 0} == {**found, "seconds": 0}
    assert program.files() == ["h.npz", "r.html", "s.npz"]


def test_the_cost_of_a_tolerance_counts_the_elements_of_d(program):
    _, page = report(program, "density h.npz --occupied 80 --method sp2 -o d.mtx")
    counted = float(re.search(r"0.0001 counting (\S+)", page.text)[1])
    assert counted == pytest.approx((abs(program.matrix("d.mtx")) >= 1e-4).sum() / 160, rel=0.01)
    assert "1e-08 extrapolating" in page.text


@pytest.mark.parametrize("method", ["diagonalize", "expansion", "poles --pattern input"])
def test_a_metal_has_a_page_by_every_method(program, method):
    program.put(metal=Lattice(12, 12).h)
    line = f"density metal.npz --occupied 50 --temperature 0.2 --method {method}"
    _, page = report(program, line)
    assert "free energy" in page.text and "Density of states" in page.figures
    assert "failed" not in page.text


def test_the_page_of_a_set_lists_its_members(program):
    program.put(k=ring(10, 4, 2)[0])
    _, page = report(program, "density h.npz k.npz --weights 0.25,0.75 --chemical-potential 0")
    assert re.search(r"H 2 k.npz complex 40 \S+ 0.75", page.text)
    assert "a set of 2" in page.text and "not prescribed" in page.text
    _, page = report(program, "spectrum h.npz k.npz --weights 0.25,0.75")
    assert "passed" in page.text and "weighted number of rows is 70." in page.text


def test_scattered_rows_are_also_drawn_in_order(program):
    order = np.random.default_rng(1).permutation(1200)
    program.put(mixed=ring(300, 4, 1, phase=0)[0][order][:, order])
    _, page = report(program, "density mixed.npz --occupied 600")
    assert {"H, reordered", "D, reordered"} <= set(page.figures)


def test_the_page_has_the_warnings(program):
    found, page = report(program, "density h.npz --occupied 80 --temperature 300")
    assert found["warnings"] and all(warning in page.text for warning in found["warnings"])


@pytest.mark.parametrize("h", [[[2.0]], np.zeros((3, 3)), 1e-30 * H, 1e30 * H])
def test_odd_matrices_have_pages(program, h):
    program.put(odd=h)
    for line in "density odd.npz --occupied 0", "density odd.npz --occupied 1", "spectrum odd.npz":
        assert "Density of states" in report(program, line)[1].figures


def test_the_page_of_a_spectrum_lists_the_levels(program):
    found, page = report(program, "spectrum h.npz --overlap s.npz --near 0 --count 4")
    assert all(f"{level:#.10g}" in page.text for level in found["energies"])
    assert page.figures[:2] == ["Density of states", "H, in the order of the file"]
    assert "passed" in page.text


@pytest.mark.parametrize(
    "options, words",
    [
        ("--rows 3,7", "row 7"),
        ("--energies -1,2", "at -1"),
        ("--ldos l.txt", "1 41 81 121 160"),
        ("--energies 1e6:2e6:20", "1 41 81 121 160"),
    ],
)
def test_the_page_of_a_spectrum_draws_the_local_one(program, options, words):
    _, page = report(program, f"spectrum h.npz --overlap s.npz {options}")
    assert page.figures[1] == "Local density of states" and words in " ".join(page.text.split())


def test_a_large_matrix_has_a_small_page(program):
    program.put(large=sp.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(200_000, 200_000)))
    _, page = report(program, "spectrum large.npz --broadening 0.5 --tolerance 0.1")
    assert "sampled" in page.text and (program.folder / "r.html").stat().st_size < 200_000


@pytest.mark.parametrize("line", ["density --occupied 80", "spectrum"])
def test_file_names_stay_text(program, line):
    name = "<img src=x>&amp;'\" {} é.npz"
    (program.folder / "h.npz").rename(program.folder / name)
    assert report(program, line, name)[1].text.count(name) == 3


@pytest.mark.parametrize(
    "line", ["density h.npz --occupied 80", "spectrum h.npz --near 0 --count 1"]
)
def test_a_report_replaces_no_input_and_no_result(program, line):
    assert "is an input" in program.refusal(f"{line} --report ./h.npz")
    assert "cannot both go to" in program.refusal(f"{line} --report x -o x")
    unwritable = program.run(f"{line} --report absent/r.html", status=1)
    assert unwritable.stderr.startswith("error: absent/r.html: cannot write")


def test_a_failed_write_leaves_the_old_page(program):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    (program.folder / "r.html").write_text("old")
    program.run("density h.npz --occupied 80 --report r.html", status=1, preexec_fn=limit_file_size)
    assert (program.folder / "r.html").read_text() == "old"
    assert program.files() == ["h.npz", "r.html", "s.npz"]


@pytest.mark.skipif(os.environ.get("PEANO_TESTS_MPI") != "true", reason="the build has no MPI")
@pytest.mark.parametrize("line", ["density h.npz --occupied 80 --method sp2", "spectrum h.npz"])
def test_ranks_draw_the_same_patterns(program, line):
    def patterns():
        return re.findall(r' d="([^"]*)"', (program.folder / "r.html").read_text())

    report(program, line)
    alone = patterns()
    words = [Path(__file__).parents[2] / "tools" / "mpirun", "2"]
    words += program.words(f"{line} --report r.html")
    subprocess.run(words, cwd=program.folder, timeout=120, check=True)
    assert "2 ranks" in Page(program.folder / "r.html").text and patterns() == alone != []
