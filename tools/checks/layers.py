"""Checks that the folders of src use each other in one direction only.

Usage: layers.py SRC
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# A folder may include only itself and the folders before it.
ORDER = [
    "core/base",
    "core/curve",
    "core/runtime",
    "core/memory",
    "core/kernel",
    "core/io",
    "core/graph",
    "core/distributed",
    "core/plot",
    "sparse/matrix",
    "sparse/formats",
    "sparse/ordering",
    "sparse/multiply",
    "sparse/factor",
    "study/settings",
    "study/product",
    "study/measure",
    "study/results",
    "study/report",
    "linalg",
    "solve",
    "spectral",
    "functions",
    "electronic",
    "api",
    "bindings",
    "cli",
]

# The other public headers declare the library's upper layers.
PUBLIC_HEADERS_OF_STUDY = ["peano/error.hpp", "peano/runtime.hpp"]

# They declare the solvers' public functions. Their types are in options.hpp and results.hpp.
SOLVER_HEADERS = re.compile(r"peano/(density|functions|solvers|spectrum|peano)\.h(pp)?")

# Its folders see the library as users do: besides their own headers, they include only peano/.
PUBLIC_API_ONLY = "bindings"
BUILT_ON = {"bindings/cp2k": "bindings/dbcsr/"}

# These folders hold mathematics, and see matrices only through linalg.
MATHEMATICS = ["spectral", "functions", "electronic"]
STORAGE_FOLDERS = ("sparse/", "core/distributed/")
# A word counts as part of a name too, as in upper_half. An upper bound is no triangle.
STORAGE_WORDS = re.compile(
    r"SparseMatrix|\bView::|Ranks|Triangle|(?<![A-Za-z])(?:ranks|triangles?)(?![a-z])"
    r"|(?:Upper|(?<![A-Za-z])upper)(?![a-z]|[ _]?(?i:bound|edge|end|limit))"
)

INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def folder_of(path: str) -> str | None:
    return next((folder for folder in ORDER if path.startswith(folder + "/")), None)


def fault_of_include(path: str, folder: str, header: str) -> str | None:
    if ".." in header.split("/"):
        return "name a header by its path from src"
    if folder.startswith("study/") and header.startswith("peano/"):
        allowed = header in PUBLIC_HEADERS_OF_STUDY
        return None if allowed else "study may not use the library's upper layers"
    if SOLVER_HEADERS.fullmatch(header) and ORDER.index(folder) < ORDER.index("api"):
        return "only api and the folders after it may see the solvers' public functions"
    used = folder_of(header)
    if used is None:
        return None
    own = "/".join(path.split("/")[:2])
    if folder == PUBLIC_API_ONLY and not header.startswith((own + "/", BUILT_ON.get(own, own))):
        return f"{own} may use only the public API, in include/peano"
    if ORDER.index(used) > ORDER.index(folder):
        return f"{folder} may not use {used}, which comes after it"
    if used.startswith("study/") and not folder.startswith(("study/", "cli")):
        return "only cli may use study"
    if folder in MATHEMATICS and header.startswith(STORAGE_FOLDERS):
        return f"{folder} may reach {used} only through linalg"
    return None


def faults_of_file(src: Path, file: Path) -> Iterator[str]:
    path = file.relative_to(src).as_posix()
    folder = folder_of(path)
    if folder is None:
        yield f"{file}: its folder has no place in the order; add it to tools/checks/layers.py"
        return
    for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), start=1):
        if include := INCLUDE.match(line):
            if fault := fault_of_include(path, folder, include[1]):
                yield f"{file}:{number}: {include[1]}: {fault}"
        elif folder in MATHEMATICS and (word := STORAGE_WORDS.search(line)):
            yield f"{file}:{number}: '{word[0]}' is about storage, which belongs in linalg"


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        print(__doc__, file=sys.stderr)
        return 2
    src = Path(arguments[0])
    files = sorted(file for file in src.rglob("*") if file.suffix in (".cpp", ".hpp", ".c", ".h"))
    faults = [fault for file in files for fault in faults_of_file(src, file)]
    if not files:
        faults.append(f"{src}: there are no sources here")
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
