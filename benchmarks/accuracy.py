#!/usr/bin/python3
"""Prints the largest relative error of the values from lili, ScaLAPACK and dgejsv on hard matrices, as Markdown.

The matrices are seeded. The reference is the values of each matrix as it is stored, computed with MPFR and rounded to
double, so errors under 1e-16 do not show. For an eigenproblem, dgejsv's singular values get the signs of uᵀv.
"""
from harness.launch import Launcher, new_parser, note, positive, run_script
from harness.tables import small, table, worst

FAMILIES = {
    "eig, definite, condition 1e14": "eig,matrix=geometric,condition=1e14",
    "eig, indefinite, condition 1e12": "eig,matrix=geometric,condition=1e12,indefinite",
    "eig, graded over 1e40": "eig,matrix=graded,condition=1e40",
    "eig, graded over 1e40, indefinite": "eig,matrix=graded,condition=1e40,indefinite",
    "eig, graded over 1e20, core condition 1e6": "eig,matrix=graded,condition=1e20,core-condition=1e6",
    "svd, condition 1e14": "svd,matrix=geometric,condition=1e14",
    "svd, columns graded over 1e30": "svd,matrix=column-graded,condition=1e30",
    "svd, rows graded over 1e30": "svd,matrix=row-graded,condition=1e30",
    "svd, both sides graded, 1e30 in all": "svd,matrix=graded,condition=1e30",
}
HEADER = ["matrix", "lili, relative", "its bound", "lili, absolute", "pdsyevd, pdgesvd", "dgejsv"]


def measure(launcher: Launcher, problem: str) -> list[float]:
    """A figure for each column of the table."""
    peer = "pdsyevd" if problem.startswith("eig") else "pdgesvd"
    run = launcher.bench(f"{problem},repeats=1,exact,unchecked",
                         ["lili,accuracy=relative", "lili", f"{peer},block=8", "dgejsv,pivot-rows"])
    errors = [worst(abs((x - exact) / exact) for x, exact in zip(result.values, run.reference))
              for result in run.results]
    bound = worst(abs(bound / exact) for bound, exact in zip(run.results[0].bounds, run.reference))
    return [errors[0], bound, *errors[1:]]


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--ranks", type=positive, default=2)
    parser.add_argument("--size", type=positive, default=100)
    parser.add_argument("--seeds", type=positive, default=3, help="matrices of each family; the worst is reported")
    options = parser.parse_args()
    launcher = Launcher(options.build, options.ranks)
    rows = []
    for title, family in FAMILIES.items():
        note(title)
        trials = [measure(launcher, f"{family},size={options.size},seed={seed}") for seed in range(options.seeds)]
        rows.append([title, *(small(max(column)) for column in zip(*trials))])
    print(f"The largest relative error at n = {options.size}; seeds: {options.seeds}, ranks: {options.ranks}.\n")
    print(table(HEADER, rows))


if __name__ == "__main__":
    run_script(main)
