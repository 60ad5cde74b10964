#!/usr/bin/python3
"""Times warm starts against cold ones along a real self-consistent run: H x = λ S x for shaken silicon, from GPAW.

Each step starts from the result of the one before. The matrices are made once, which needs Debian's gpaw and some
minutes, and are kept in the build folder. Times are the least of the repeats, without reading and writing.
"""
import argparse
from pathlib import Path

import h5py
import numpy as np

from harness.launch import ROOT, Failure, Launcher, new_parser, note, positive, run_script
from harness.tables import digits, small, table, verdict

MOST_STEPS = 29  # by then H changes by under 1e-6 a step
NEVER_SLOWER, AIM = 1.05, 0.7  # the goals for each step, and for the sum over a part


def record_run(path: Path, cells: int) -> None:
    """Writes the overlap, and the Hamiltonian that each step ends with. A cell adds 416 to the order."""
    try:
        from ase.lattice.cubic import Diamond
        from gpaw import GPAW
    except ImportError as error:
        raise Failure(f"{error}; install the packages gpaw and gpaw-data") from error
    crystal = Diamond("Si", size=(2, 2, cells))
    crystal.positions += np.random.default_rng(0).normal(scale=0.05, size=crystal.positions.shape)
    calculator = GPAW(mode="lcao", basis="dzp", h=0.27, txt=None, symmetry={"point_group": False},
                      convergence={"density": 1e-7, "maximum iterations": MOST_STEPS})
    draft = path.with_suffix(".part")
    with h5py.File(draft, "w") as file:
        def save_step() -> None:
            waves = calculator.wfs
            point = waves.kpt_u[0]
            if "overlap" not in file:
                file["overlap"] = point.S_MM
            note(f"self-consistent step {len(file)}")
            file[f"step-{len(file):03}"] = waves.eigensolver.calculate_hamiltonian_matrix(
                calculator.hamiltonian, waves, point)

        calculator.attach(save_step)
        calculator.get_potential_energy(crystal)
    draft.replace(path)


def solve(launcher: Launcher, matrices: Path, step: str, result: Path, options: list[object]) -> tuple[float, bool]:
    """The seconds, and whether a start was used."""
    launcher.run(ROOT / "benchmarks/level.sh", launcher.program("lili"), "eig", matrices, matrices, "--dataset", step,
                 "--b-dataset", "overlap", "--triangle", "lower", "-o", result, "--quiet", *options)
    with h5py.File(result) as file:
        return float(file.attrs["seconds_solve"]), "start" in str(file.attrs["path"])


def sequence_table(launcher: Launcher, matrices: Path, percent: int, options: argparse.Namespace) -> str:
    rows, totals = [], np.zeros(2)
    with h5py.File(matrices) as file, launcher.scratch() as folder:
        steps = sorted(name for name in file if name.startswith("step"))
        n = len(file["overlap"])
        part: list[object] = ["--lowest", n * percent // 100] if percent < 100 else []
        solve(launcher, matrices, steps[0], folder / "last.h5", part)
        for before, step in zip(steps, steps[1:]):
            note(f"lowest {percent}%, {step}")
            runs = [solve(launcher, matrices, step, folder / "next.h5", chosen)
                    for _ in range(options.repeats) for chosen in (part, [*part, "--start-from", folder / "last.h5"])]
            (folder / "next.h5").replace(folder / "last.h5")
            cold, warm = (min(seconds for seconds, _ in runs[k::2]) for k in range(2))
            totals += cold, warm
            old, new = (np.tril(file[name]) for name in (before, step))
            rows.append([step, small(float(np.linalg.norm(new - old) / np.linalg.norm(new))), "yes" * runs[-1][1],
                         digits(cold), digits(warm), f"{warm / cold:.2f}", verdict(warm / cold, at_most=NEVER_SLOWER)])
    ratio = totals[1] / totals[0]
    rows.append(["sum", "", "", *map(digits, totals), f"{ratio:.2f}", verdict(ratio, at_most=AIM if part else None)])
    return f"## The lowest {percent}%, n = {n}\n\n" + table(
        ["step", "change of H", "start used", "cold, s", "warm, s", "ratio", "goal"], rows)


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--cells", type=positive, default=5, help="the length of the crystal; n is 416 times this")
    parser.add_argument("--percent", type=positive, nargs="*", default=[20, 100], help="of the spectrum")
    parser.add_argument("--ranks", type=positive, default=2)
    parser.add_argument("--repeats", type=positive, default=2)
    options = parser.parse_args()
    matrices = options.build / f"silicon-{options.cells}.h5"
    if not matrices.exists():
        record_run(matrices, options.cells)
    for percent in options.percent:
        print(sequence_table(Launcher(options.build, options.ranks), matrices, percent, options), flush=True)


if __name__ == "__main__":
    run_script(main)
