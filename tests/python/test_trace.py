"""Traces of the package's calls, and of the commands."""

import json

import numpy as np
import peano_runtime as peano
import pytest
from lattices import Lattice
from program import Program

SHEET = Lattice(12, 12, honeycomb=True, mass=1.5).h
OVERLAP = SHEET @ SHEET


def checked_trace(path, ranks=1):
    """Returns the tasks, and the names of the stages."""
    trace = json.loads(path.read_text())
    slices = [event for event in trace["traceEvents"] if event["ph"] == "X"]
    tasks = [event for event in slices if event["cat"] == "task"]
    assert {task["pid"] for task in tasks} == set(range(ranks))
    assert all(task["args"].keys() == {"cpu", "box"} for task in tasks)
    for before, after in zip(slices, slices[1:]):
        if (before["pid"], before["tid"]) == (after["pid"], after["tid"]):
            assert before["ts"] + before["dur"] <= after["ts"] + 1e-6
    totals = trace["otherData"]
    assert totals["tasks"] == len(tasks)
    assert 0 < totals["span_seconds"] <= min(totals["work_seconds"], totals["seconds"]) + 1e-9
    assert 1e-6 * sum(task["dur"] for task in tasks) < totals["work_seconds"]
    return tasks, {event["name"] for event in slices if event["cat"] == "stage"}


@pytest.mark.parametrize(
    "call",
    [
        lambda **more: peano.multiply(SHEET, SHEET, **more).toarray(),
        lambda **more: peano.inverse_sqrt(OVERLAP, **more).toarray(),
        lambda **more: peano.function(SHEET, "exp", **more).toarray(),
        lambda **more: peano.power(OVERLAP, 0.3, **more).toarray(),
        lambda **more: peano.density(SHEET, occupied=144, **more).d.toarray(),
        lambda **more: peano.eigenpairs(SHEET, near=1, count=2, **more)[0],
        lambda **more: peano.dos(SHEET, energies=[0, 2], broadening=0.1, **more),
        lambda **more: peano.propagate(np.ones(288), SHEET, time=1, **more),
    ],
)
def test_every_call_leaves_a_trace_and_the_same_result(call, tmp_path):
    assert np.array_equal(call(trace=tmp_path / "t.json"), call())
    assert checked_trace(tmp_path / "t.json")[1]


def test_a_solver_traces_its_stages_and_its_questions(tmp_path):
    solver = peano.DensitySolver(method="sp2", threads=2, trace=tmp_path / "own.json")
    solver.solve(SHEET, occupied=144, trace=tmp_path / "solve.json")
    tasks, stages = checked_trace(tmp_path / "solve.json")
    assert {"ordering", "purify", "checks"} <= stages
    assert {task["tid"] for task in tasks} <= {0, 1}
    assert not (tmp_path / "own.json").exists()
    solver.frontier(1)
    assert "frontier" in checked_trace(tmp_path / "own.json")[1]


def test_a_call_that_fails_leaves_no_file_and_stops_recording(tmp_path):
    steps = []
    with pytest.raises(peano.Error, match="cannot write"):
        peano.density(SHEET, occupied=144, trace=tmp_path / "no/t.json", progress=steps.append)
    with pytest.raises(ValueError, match="occupied") as kept:
        peano.density(SHEET, occupied=999, trace=tmp_path / "t.json")
    assert kept.traceback and not steps and not list(tmp_path.iterdir())
    peano.multiply(SHEET, SHEET, trace=tmp_path / "t.json")
    assert checked_trace(tmp_path / "t.json")[1] == {"multiply"}


@pytest.mark.parametrize(
    "line",
    [
        "multiply h.npz h.npz",
        "inverse-sqrt s.npz",
        "purify h.npz --occupied 144",
        "density h.npz --occupied 144",
        "function h.npz --name exp",
        "spectrum h.npz",
    ],
)
def test_every_command_leaves_a_trace_but_never_in_place_of_another_file(line, tmp_path):
    program = Program(tmp_path)
    program.put(h=SHEET, s=OVERLAP)
    assert "cannot both go to" in program.refusal(line, "--trace", "./" + line.split()[1])
    program.json(line, "--trace", "t.json")
    assert {task["tid"] for task in checked_trace(tmp_path / "t.json")[0]} == {0}
