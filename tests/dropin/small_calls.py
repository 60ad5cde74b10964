#!/usr/bin/env python3
"""The time of a small call through the drop-in over that of ScaLAPACK: one program, with and without LD_PRELOAD."""
import argparse
import os
import subprocess
from pathlib import Path

ROUTINES = ["pdsyevd", "pzheevd", "pdsyevx", "pdsyevr", "pdsygvx", "pdgesvd"]


def measure(build: Path, ranks: int, n: int, routines: list[str], preload: bool) -> dict[str, list[float]]:
    """For each routine: the median time, the mean processor time and the first value."""
    repeats = max(7, 4000 // n + 1)
    settings = [f"LD_PRELOAD={build / 'liblili_scalapack.so'}"] * preload + ["OPENBLAS_NUM_THREADS=1"]
    output = subprocess.run([os.environ.get("LILI_MPIEXEC", "mpirun"), "-n", str(ranks), "env", *settings,
                             str(build / "tests/small_calls"), str(n), str(repeats), *routines],
                            check=True, stdout=subprocess.PIPE, text=True).stdout
    return {name: [float(word) for word in rest] for name, *rest in map(str.split, output.splitlines())}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a build with the targets small_calls and lili_scalapack")
    parser.add_argument("--ranks", type=int, nargs="+", default=[2, 4])
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 400])
    parser.add_argument("--routines", nargs="+", choices=ROUTINES, default=ROUTINES)
    given = parser.parse_args()
    print("| routine | n | ranks | ScaLAPACK, ms | lili, ms | ratio | ratio of processor time |\n" + "|---" * 7 + "|")
    for ranks in given.ranks:
        for n in given.sizes:
            theirs, ours = (measure(given.build.resolve(), ranks, n, given.routines, on) for on in (False, True))
            for name in given.routines:
                (time, busy, value), (our_time, our_busy, our_value) = theirs[name], ours[name]
                if not abs(our_value - value) <= 1e-12 * abs(value):
                    raise SystemExit(f"{name}: ScaLAPACK found {value}, but lili {our_value}")
                print(f"| `{name}` | {n} | {ranks} | {1e3 * time:.2f} | {1e3 * our_time:.2f} | {our_time / time:.2f} | "
                      f"{our_busy / busy:.2f} |", flush=True)


if __name__ == "__main__":
    main()
