import logging
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import peano_runtime as peano
import pytest
import scipy.linalg
import scipy.sparse as sp


def chain(sites, weak=0.5):
    bonds = np.resize([1.0, weak], sites - 1)
    h = -sp.csr_array(sp.diags([bonds, bonds], [1, -1]))
    return h, sp.csr_array(sp.identity(sites)) - 0.1 * h


def exact(h, s, occupied):
    levels, vectors = scipy.linalg.eigh(h.toarray(), s.toarray())
    c = vectors[:, :occupied]
    return levels, c @ c.T, c * levels[:occupied] @ c.T


def band_energy(sites):
    return peano.density(*chain(sites), occupied=sites // 2, method="sp2", threads=2).band_energy


@pytest.mark.parametrize("method", ["sp2", "diagonalize"])
@pytest.mark.parametrize("kind", [sp.csr_array, np.ndarray, peano.Matrix])
def test_density_is_that_of_scipy_and_of_the_kind_of_h(method, kind):
    h, s = chain(120)
    levels, d, w = exact(h, s, 60)
    given = h.toarray() if kind is np.ndarray else kind(h)
    result = peano.density(given, s, occupied=60, method=method, energy_weighted=True)
    assert type(result.d) is kind and result.method == method and result.warnings == []
    assert np.abs(peano.Matrix(result.d).toarray() - d).max() < 1e-6
    assert np.abs(peano.Matrix(result.w).toarray() - w).max() < 2e-6
    assert result.band_energy == pytest.approx(levels[:60].sum())
    assert [result.homo, result.lumo] == pytest.approx(levels[59:61], abs=1e-3)


def test_options():
    h, _ = chain(40, weak=1)
    result = peano.density(h, occupied=12.5, temperature=0.1, pattern="input")
    assert result.trace == pytest.approx(12.5) and result.entropy > 0
    assert result.d.nnz == h.nnz + 40 and result.w is None
    assert peano.density(h, occupied=0).homo is None
    for option in [{"method": "fast"}, {"pattern": "some"}, {"temperature": -1}]:
        with pytest.raises(ValueError):
            peano.density(h, occupied=1, **option)
    with pytest.raises(peano.Error, match="no gap"):
        peano.density(np.eye(4), occupied=2, method="sp2")


def test_a_solver_follows_its_hamiltonians_and_can_be_pickled():
    solver = peano.DensitySolver(tolerance=1e-4, method="sp2")
    for weak in [0.5, 0.501, 0.3]:
        solver.tolerance /= 10
        h, s = chain(200, weak)
        d = solver.solve(h, s, occupied=100).d
        assert np.abs(d - exact(h, s, 100)[1]).max() < solver.tolerance
    assert pickle.loads(pickle.dumps(solver)).solve(h, s, occupied=100).trace == pytest.approx(100)


def test_inverse_sqrt():
    s = chain(90)[1].toarray()
    root = scipy.linalg.fractional_matrix_power(s, -0.5)
    assert np.abs(peano.inverse_sqrt(s, tolerance=1e-8) - root).max() < 1e-8


def test_notes_go_to_logging(caplog, capfd):
    with caplog.at_level(logging.INFO, "peano_runtime"):
        result = peano.density(np.ones((2, 2)), np.ones((2, 2)), occupied=1)
    warnings = [r.getMessage() for r in caplog.records if r.levelno == logging.WARNING]
    assert warnings == result.warnings != [] and result.reason in caplog.text
    assert capfd.readouterr() == ("", "")


class Interrupter(logging.Handler):
    """Once the solve is under way, it has another Python thread send SIGINT."""

    def emit(self, record):
        if "Reordered" in record.getMessage():
            threading.Timer(0.01, os.kill, (os.getpid(), signal.SIGINT)).start()


def test_other_threads_run_and_ctrl_c_stops_a_solve(caplog):
    h, s = chain(20_000, weak=0.9999)  # far too long to wait for
    solver = peano.DensitySolver(method="sp2")
    logger, handler = logging.getLogger("peano_runtime"), Interrupter()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    logger.addHandler(handler)
    try:
        with caplog.at_level(logging.INFO, logger.name), pytest.raises(KeyboardInterrupt):
            solver.solve(h, s, occupied=10_000)
    finally:
        logger.removeHandler(handler)
        signal.signal(signal.SIGINT, before)
    assert solver.solve(*chain(40), occupied=20).trace == pytest.approx(20)


@pytest.mark.parametrize("start", ["fork", "spawn"])
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_multiprocessing(start):
    expected = [band_energy(2000), band_energy(3000)]
    with multiprocessing.get_context(start).Pool(2) as pool:
        assert pool.map_async(band_energy, [2000, 3000]).get(timeout=300) == expected


GUEST = """
import os, sys
def use_us():
    import numpy, peano_runtime
    for method in ("sp2", "diagonalize"):
        peano_runtime.density(numpy.diag(numpy.arange(300.0)), occupied=9, method=method)
if sys.argv[1] == "before":
    use_us()
import numpy, pyscf, scipy.linalg, threadpoolctl
if sys.argv[1] == "after":
    use_us()
a = numpy.random.default_rng(1).random((300, 300))
print((a @ a).sum().hex(), scipy.linalg.eigh(a)[0].sum().hex(), numpy.float64(5e-324) * 2)
print(sorted((pool["filepath"], pool["num_threads"]) for pool in threadpoolctl.threadpool_info()))
print(pyscf.lib.num_threads(), os.sched_getaffinity(0), sorted(os.environ.items()))
"""


def test_we_change_nothing_for_numpy_scipy_and_pyscf():
    without, *with_us = (
        subprocess.check_output([sys.executable, "-B", "-c", GUEST, when])
        for when in ("never", "before", "after")
    )
    assert with_us == [without, without]
