"""Prints 'N passed, N failed' for other checks plus the test cases in Meson's logs.

Usage: tally.py PASSED FAILED LOG...
"""

import json
import re
import sys
from pathlib import Path

DOCTEST_SUMMARY = re.compile(
    r"test cases: *\d+ \| *(?P<passed>\d+) passed \| *(?P<failed>\d+) failed"
)
PYTEST_SUMMARY = re.compile(r"^(?:(?P<failed>\d+) failed, )?(?P<passed>\d+) passed.* in ", re.M)


def count(entry: dict[str, str]) -> tuple[int, int]:
    """The cases that one Meson test passed and failed. One with no summary is one case."""
    if entry["result"] == "SKIP":
        return 0, 0
    ok = entry["result"] == "OK"
    output = entry.get("stdout", "")
    summary = DOCTEST_SUMMARY.search(output) or PYTEST_SUMMARY.search(output)
    passed = int(summary["passed"]) if summary else int(ok)
    failed = int(summary["failed"] or 0) if summary else 0
    # A crash, a leak or a suite with no cases is a failure that doctest does not count.
    return passed, failed if ok and passed > 0 else max(failed, 1)


def main(arguments: list[str]) -> int:
    passed, failed = int(arguments[0]), int(arguments[1])
    for log in map(Path, arguments[2:]):
        lines = log.read_text().splitlines() if log.exists() else []
        counts = [count(json.loads(line)) for line in lines] or [(0, 1)]
        passed += sum(good for good, _ in counts)
        failed += sum(bad for _, bad in counts)
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
