"""The package in a process with forks, traps or a memory cap. Each case has an interpreter."""

import platform
import subprocess
import sys

import pytest

PRELUDE = """
import ctypes, logging, os, resource, signal, sys, threading
import numpy as np, scipy.sparse as sp, peano_runtime as peano

def chain(sites):
    bonds = np.resize([1.0, 0.5], sites - 1)
    return -sp.csr_array(sp.diags([bonds, bonds], [1, -1]))

def succeeds_in_child(work):
    pid = os.fork()
    if pid == 0:
        signal.alarm(120)
        try:
            os._exit(0 if work() else 1)
        finally:
            os._exit(2)
    return os.waitpid(pid, 0)[1] == 0
"""


def run(script):
    done = subprocess.run([sys.executable, "-c", PRELUDE + script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_solver_that_another_thread_holds_at_a_fork_works_in_the_child():
    run("""
h, solver = chain(200), peano.DensitySolver(method="sp2", threads=2)
right = solver.solve(h, occupied=100).band_energy
inside, forked = threading.Event(), threading.Event()

class Slow:
    def __float__(self):
        inside.set()
        forked.wait()
        return 100.0

thread = threading.Thread(target=lambda: solver.solve(h, occupied=Slow()), daemon=True)
thread.start()
inside.wait()
assert succeeds_in_child(lambda: abs(solver.solve(h, occupied=100).band_energy - right) < 1e-3)
forked.set()
thread.join()
""")


@pytest.mark.parametrize("method", ["sp2", "auto"])
def test_forks_at_any_point_of_a_solve_leave_the_child_no_lock_to_wait_for(method):
    run(f"""
h, solver = chain(150), peano.DensitySolver(method="{method}", threads=2)
right = solver.solve(h, occupied=75).band_energy
done = threading.Event()

def works():
    return abs(solver.solve(h, occupied=75).band_energy - right) < 1e-3

def keep_solving():
    while not done.is_set():
        works()

thread = threading.Thread(target=keep_solving, daemon=True)
thread.start()
assert all(succeeds_in_child(works) for _ in range(20))
done.set()
thread.join()
""")


@pytest.mark.parametrize("threads", [1, 3])
def test_a_memory_cap_is_a_memory_error_after_which_the_package_works(threads):
    run(f"""
h = chain(300)
right = np.linalg.eigvalsh(h.toarray())[:150].sum()

def works():
    return abs(peano.density(h, occupied=150, threads={threads}).band_energy - right) < 1e-3

def works_under_cap(spare):
    before = resource.getrlimit(resource.RLIMIT_AS)
    with open("/proc/self/statm") as sizes:
        mapped = int(sizes.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (mapped + spare, before[1]))
    try:
        return works()
    except MemoryError:
        resource.setrlimit(resource.RLIMIT_AS, before)
        return works()

for mib in range(1, 60, 2):
    assert succeeds_in_child(lambda: works_under_cap(mib << 20)), mib
""")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the flags have other numbers there")
def test_floating_point_traps_do_not_fire_and_stay_set():
    run("""
h, libm = chain(200), ctypes.CDLL("libm.so.6")
invalid, division_by_zero, overflow = 1, 4, 8
traps = invalid | division_by_zero | overflow
libm.feclearexcept(traps)
libm.feenableexcept(traps)
for method in ("sp2", "auto"):
    found = peano.density(h, occupied=100, method=method, temperature=1e-4, threads=2)
    assert abs(found.trace - 100) < 1e-3
assert libm.fegetexcept() == traps
""")


@pytest.mark.parametrize(
    "call",
    [
        "peano.multiply(h, h, threads=2)",
        "kept @ np.ones(400)",
        "peano.density(h, occupied=200, method='sp2', threads=2)",
        "peano.density(h, occupied=200, method='diagonalize', threads=1)",
        "peano.density(h, occupied=200, method='sp2', progress=lambda step: time.sleep(0.001))",
        "peano.function(h, lambda x: time.sleep(0.001) or np.cos(x), threads=1)",
    ],
)
def test_a_program_ends_with_its_own_status_while_a_daemon_thread_is_in_a_call(call):
    run(f"""
import time
h, started = chain(400), threading.Event()
kept = peano.Matrix(h)

def work():
    while True:
        {call}
        started.set()

class SlowToEnd:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)  # The thread asks for the interpreter lock meanwhile.

sys.modules["slow_to_end"] = SlowToEnd()
threading.Thread(target=work, daemon=True).start()
assert started.wait(120)
""")
