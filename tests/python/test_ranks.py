"""The test starts this file under mpirun, where it runs `on_ranks`."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import peano_runtime as peano
import pytest
import scipy.sparse as sp
from lattices import Lattice
from test_complex import ring
from test_positions import SHEET, SPARSE, molecules
from test_solvers import chain
from test_trace import checked_trace


def same(one, other):
    return one.shape == other.shape and (sp.csr_array(one) != sp.csr_array(other)).nnz == 0


def sets_on_ranks(comm):
    members = [ring(30 + 5 * seed, 4, seed, phase=seed) for seed in range(4)]
    stripes = [np.arange(h.shape[0]) // 7 % comm.size for h, _ in members]
    owns = [sp.diags(1.0 * (ranks == comm.rank)) for ranks in stripes]
    parts = [(own @ h, own @ s) for own, (h, s) in zip(owns, members)]
    for method, kt in [("sp2", 0), ("expansion", 0.3), ("diagonalize", 0.3)]:
        options = {"weights": [1, 2, 0, 0.7], "occupied": 263, "method": method, "temperature": kt}
        found = peano.density(*zip(*parts), comm=comm, energy_weighted=True, **options)
        whole = peano.density(*zip(*members), energy_weighted=True, **options)
        assert found.free_energy == whole.free_energy
        for at, own in enumerate(owns):
            assert same(found.d[at], own @ whole.d[at]) and same(found.w[at], own @ whole.w[at])
            assert np.array_equal(found.populations[at], whole.populations[at])
    with pytest.raises(ValueError, match=r"S\[1\].*not positive definite"):
        h, s = parts[1]
        peano.density([h, h], [s, -s], weights=[1, 1], occupied=9, comm=comm)


def rotations_on_ranks(comm):
    members = [ring(30 + 5 * seed, 4, seed, phase=seed) for seed in range(2)]
    owns = [sp.diags(1.0 * (np.arange(h.shape[0]) % comm.size == comm.rank)) for h, _ in members]
    spread, alone = (peano.DensitySolver(energy_weighted=True, comm=c) for c in (comm, None))
    for scale in (1, 1.001, 1.002):
        scaled = [(scale * h, s) for h, s in members]
        parts = [(own @ h, own @ s) for own, (h, s) in zip(owns, scaled)]
        found = spread.solve(*zip(*parts), weights=[1, 1], occupied=130)
        whole = alone.solve(*zip(*scaled), weights=[1, 1], occupied=130)
        for at, own in enumerate(owns):
            assert same(found.d[at], own @ whole.d[at]) and same(found.w[at], own @ whole.w[at])
    assert found.attempts[-1].method == "rotation"


def spectra_on_ranks(comm, own, h, s):
    for f in ("exp", "sign", lambda x: np.exp(1j * x)):
        assert same(peano.function(own @ h, f, comm=comm), own @ peano.function(h, f))
    upper = sp.triu(h, format="csr")
    assert same(peano.function(own @ upper, "exp", comm=comm), own @ peano.function(upper, "exp"))
    assert same(peano.power(own @ s, 0.3, comm=comm), own @ peano.power(s, 0.3))
    for d in (s, np.ones((600, 2))):
        moved = peano.propagate(own @ d, own @ h, own @ s, time=0.2, comm=comm)
        assert same(moved, own @ peano.propagate(d, h, s, time=0.2))
    for options in ({"broadening": 0.01}, {"broadening": 0.5, "tolerance": 0.2}):
        found = peano.dos(own @ h, energies=[-1, 1], comm=comm, **options)
        assert np.array_equal(found, peano.dos(h, energies=[-1, 1], **options))
    pairs = [peano.eigenpairs(own @ h, own @ s, near=1, count=3, comm=comm)]
    wholes = [peano.eigenpairs(h, s, near=1, count=3)]
    for method in ("sp2", "diagonalize"):
        spread, alone = (peano.DensitySolver(method=method, comm=c) for c in (comm, None))
        spread.solve(own @ h, own @ s, occupied=300)
        alone.solve(h, s, occupied=300)
        assert same(spread.response(own @ s, own @ h), own @ alone.response(s, h))
        pairs.append(spread.frontier(2))
        wholes.append(alone.frontier(2))
    for found, whole in zip(pairs, wholes):
        assert np.array_equal(found[0], whole[0]) and same(found[1], own @ whole[1])


def local_spectra_on_ranks(comm):
    h, s = chain(3000)
    own = sp.diags(1.0 * (np.arange(3000) // 5 % comm.size == comm.rank))
    found = peano.green(own @ h, own @ s, energy=0.2 + 0.01j, comm=comm)
    assert same(found, own @ peano.green(h, s, energy=0.2 + 0.01j))
    for rows, count in (None, 5), ([7, 2000], 300):
        options = {"energies": np.linspace(-2, 2, count), "broadening": 0.1, "rows": rows}
        assert np.array_equal(peano.ldos(own @ h, comm=comm, **options), peano.ldos(h, **options))
    v, upper = np.cos(np.arange(3000)), sp.triu(h, format="csr")
    found = peano.propagate(own @ v, own @ h, own @ s, time=[1, -2], comm=comm)
    assert np.array_equal(found, peano.propagate(v, h, s, time=[1, -2]) @ own)
    found = peano.function(own @ upper, "exp", apply_to=own @ v, comm=comm)
    assert np.array_equal(found, own @ peano.function(upper, "exp", apply_to=v))


def positions_on_ranks(comm):
    for h, s, positions in molecules(5, 1), (SHEET.h, sp.eye_array(SHEET.n), SHEET.positions):
        mine = np.arange(len(positions)) // 7 % comm.size == comm.rank
        own = sp.diags(1.0 * mine)
        options = {"occupied": int((h.diagonal() < 0).sum()), **SPARSE}
        whole = peano.density(h, s, positions=positions, **options)
        for given in positions[mine], positions:
            found = peano.density(own @ h, own @ s, positions=given, comm=comm, **options)
            assert same(found.d, own @ whole.d) and found.band_energy == whole.band_energy
    with pytest.raises(ValueError, match="of which rank 1 has"):
        short = positions[mine][int(comm.rank == 1):]
        peano.density(own @ h, positions=short, comm=comm, **options)


def scalapack_on_ranks(comm):
    def compare(members, **options):
        holders = [np.arange(h.shape[0]) % comm.size for h, _ in members]
        owns = [sp.diags(1.0 * (ranks == comm.rank)) for ranks in holders]
        parts = [(own @ h, own @ s) for own, (h, s) in zip(owns, members)]
        options |= {"energy_weighted": True, "weights": [1] * len(members), "tolerance": 1e-9}
        found = peano.density(*zip(*parts), comm=comm, method="scalapack", **options)
        whole = peano.density(*zip(*members), method="diagonalize", **options)
        assert found.attempts[-1].method == "scalapack"
        assert found.free_energy == pytest.approx(whole.free_energy, abs=1e-9)
        assert found.dropped_functions == whole.dropped_functions
        for at, own in enumerate(owns):
            assert abs(found.d[at] - own @ whole.d[at]).max() < 1e-9
            assert abs(found.w[at] - own @ whole.w[at]).max() < 1e-8
        return found

    for n in *range(1, 12), 65, 130, 333:
        h = np.random.default_rng(n).normal(size=(n, n))
        compare([(sp.csr_array(h + h.T), sp.eye_array(n, format="csr"))], occupied=n // 2)
    compare([chain(300), ring(60, 4, 1, phase=1)], occupied=200.5, temperature=0.2)
    compare([(Lattice(18, 18).h, sp.eye_array(324, format="csr"))], occupied=162)
    h, s = ring(40, 4, 2, phase=2)
    twice = sp.eye_array(160, format="csr")[[*range(160), 3, 77]]
    dependent = twice @ h @ twice.T, twice @ s @ twice.T
    assert compare([dependent], occupied=80).dropped_functions == 2
    with pytest.raises(ValueError, match="not positive definite"):
        compare([(h, s - 0.9 * sp.diags_array(s.diagonal()) + h)], occupied=80)


def on_ranks(folder):
    from mpi4py import MPI

    comm = MPI.COMM_WORLD
    last = comm.rank == comm.size - 1
    h, s = chain(600)
    own = sp.csr_array(sp.diags((np.arange(600) // 7 % comm.size == comm.rank).astype(float)))

    assert same(peano.multiply(own @ h, own @ s, comm=comm), own @ peano.multiply(h, s))
    assert same(peano.inverse_sqrt((own @ s).toarray(), comm=comm), own @ peano.inverse_sqrt(s))
    solver = peano.DensitySolver(method="sp2", comm=comm)
    alone = peano.DensitySolver(method="sp2")
    for scale in (1, 1.001):
        found = solver.solve(own @ h * scale, own @ s, occupied=300)
        whole = alone.solve(h * scale, s, occupied=300)
        assert same(found.d, own @ whole.d) and found.band_energy == whole.band_energy

    solver.solve(own @ h, own @ s, occupied=300, trace=f"{folder}/trace.json")

    sets_on_ranks(comm)
    rotations_on_ranks(comm)
    local_spectra_on_ranks(comm)
    positions_on_ranks(comm)
    scalapack_on_ranks(comm)
    spectra_on_ranks(comm, own, h, s)

    x, y = peano.Matrix(own @ h, comm=comm), peano.Matrix(h)
    assert (x @ x).trace() == (y @ y).trace()
    if last:  # which needs no other rank
        assert same(x.tocsr(), own @ h)
    assert same((2 * x.T - x @ (own @ s)).tocsr(), own @ (2 * y.T - y @ s).tocsr())

    with pytest.raises(ValueError, match="H is not Hermitian"):
        peano.density(own @ h * (1j if last else 1), occupied=300, comm=comm)
    with pytest.raises(ValueError, match="finite"):
        peano.multiply(own @ h * (np.nan if last else 1), own @ s, comm=comm)
    with pytest.raises(ValueError, match="only its own rows"):
        peano.multiply(h, s, comm=comm)
    with pytest.raises(TypeError, match="intracommunicator"):
        peano.multiply(h, s, comm=0)

    peano.write(f"{folder}/h.npz", own @ h, comm=comm)
    assert same(peano.read(f"{folder}/h.npz"), h) and same(sp.load_npz(f"{folder}/h.npz"), h)
    assert same(comm.allreduce(peano.read(f"{folder}/h.npz", comm=comm)), h)

    pair = comm.Split(comm.rank // 2)
    part = h if pair.rank == 0 else sp.csr_array(h.shape)
    assert peano.density(part, occupied=300, comm=pair).trace == pytest.approx(300)
    if pair.size == 2:
        scalapack_on_ranks(pair)
    pair.Free()
    peano.release_memory()


@pytest.mark.skipif(os.environ.get("PEANO_TESTS_MPI") != "true", reason="the build has no MPI")
@pytest.mark.parametrize("ranks, transport", [(3, "memory"), (4, "tcp")])
def test_each_rank_gets_its_rows_of_what_one_finds(tmp_path, monkeypatch, ranks, transport):
    monkeypatch.setenv("MPI_TRANSPORT", transport)
    mpirun = Path(__file__).parents[2] / "tools" / "mpirun"
    words = [mpirun, str(ranks), sys.executable, "-B", "-m", "mpi4py", __file__, tmp_path]
    assert subprocess.run(words, timeout=300).returncode == 0
    assert (tmp_path / "h.npz").exists()
    assert "newton" in checked_trace(tmp_path / "trace.json", ranks=ranks)[1]


if __name__ == "__main__":
    on_ranks(sys.argv[1])
