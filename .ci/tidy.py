#!/usr/bin/python3
"""Runs clang-tidy on the given files, with the flags that build/ has for them.

Most of clang-tidy's time goes into the headers. So the files of one folder that share their flags are checked as one
text. If that fails, for a warning or because two files use one name, its halves are checked, down to single files.
Only a single file's failure counts.
"""
import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILD = Path("build")
TIDY = ["clang-tidy", "--quiet", "--config-file=.clang-tidy"]
# Many files define this macro. Its end also lets readability-duplicate-include start afresh.
BETWEEN_FILES = "\n#undef INSTANTIATE\n"
Flags = tuple[str, ...]


def flags_of_build() -> dict[Path, Flags]:
    flags = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        flags[Path(entry["file"]).resolve()] = tuple(words[1:words.index("-o")])
    return flags


def pass_together(files: list[Path], flags: Flags) -> bool:
    with tempfile.NamedTemporaryFile("w", suffix=files[0].suffix) as joined:
        joined.write(BETWEEN_FILES.join(file.read_text() for file in files))
        joined.flush()
        command = [*TIDY, joined.name, "--", *flags, f"-iquote{files[0].parent}"]
        return subprocess.run(command, capture_output=True).returncode == 0


def check(files: list[Path], flags: Flags) -> bool:
    if len(files) > 1:
        half = len(files) // 2
        return pass_together(files, flags) or all([check(files[:half], flags), check(files[half:], flags)])
    # A file outside the build, such as the fuzz harness, borrows the flags of its nearest neighbour in it.
    result = subprocess.run([*TIDY, "-p", BUILD, files[0]], capture_output=True, text=True)
    if result.returncode != 0:
        print(result.stdout + result.stderr, flush=True)
    return result.returncode == 0


def main() -> int:
    flags = flags_of_build()
    groups: dict[tuple[Path, Flags], list[Path]] = defaultdict(list)
    for file in sorted(Path(name).resolve() for name in sys.argv[1:]):
        groups[(file.parent, flags[file]) if file in flags else (file, ())].append(file)
    largest_first = sorted(groups, key=lambda key: -sum(file.stat().st_size for file in groups[key]))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(lambda key: check(groups[key], key[1]), largest_first))) else 1


if __name__ == "__main__":
    sys.exit(main())
