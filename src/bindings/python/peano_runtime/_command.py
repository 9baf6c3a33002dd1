"""The `peano-runtime` command of a wheel, which holds the program and the configs."""

import os
import signal
import sys
from pathlib import Path

PACKAGE = Path(__file__).parent


def resolved(word: str) -> str:
    """configs/NAME.ini is the bundled one, unless there is a file at that place."""
    path = Path(word)
    bundled = PACKAGE / "configs" / path.name
    ours = path.parent.name in ("", "configs") and len(path.parts) <= 2 and path.suffix == ".ini"
    if ours and not os.path.lexists(path) and os.path.isfile(bundled):
        print(f"using {bundled}", file=sys.stderr, flush=True)
        return str(bundled)
    return word


def main() -> None:
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(PACKAGE / "bin" / "peano-runtime", ["peano-runtime", *map(resolved, sys.argv[1:])])
