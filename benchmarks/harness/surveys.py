"""lili's time on many kinds of matrix, each over its own time on a random matrix of the same size and accuracy."""
import argparse
from dataclasses import dataclass
from typing import Optional

from .launch import Launcher, Run, note
from .tables import digits, paired_ratio, small, table, verdict


@dataclass(frozen=True)
class Survey:
    title: str
    problem: str  # for lili_bench, without the size and the matrix
    accuracy: str
    size: int
    goals: dict[str, float]  # the largest ratio, by kind of matrix; a file has the goal of the first
    repeats: int = 2
    settings: tuple[str, ...] = ()  # of the solver


@dataclass(frozen=True)
class Row:
    label: str
    settings: str
    goal: Optional[float] = None  # None: the random matrix for the rows that follow


WORKLOADS = "laplacian", "molecule", "spins", "stiffness", "covariance", "kernel"
STEEP = "cluster", "geometric"  # the paper's cluster with α = 1, and condition 1e12
ANY_INPUT = 4.0
WORST = {"eig": ("hilbert", "graded-indefinite", "clustered", "penalty", "arrowhead", "stepped"),
         "svd": ("low-rank", "kahan", "hilbert", "hilbert-cholesky", "clustered", "penalty", "arrowhead", "stepped")}
VARIANTS = {"graded-indefinite": "graded,condition=1e40,indefinite"}  # rows that are a kind with settings
TASKS = {"eig": "Eigenvectors", "svd": "SVD"}
SVD_GOALS = dict.fromkeys(WORKLOADS, 2.0) | dict.fromkeys(STEEP, ANY_INPUT)

SURVEYS = {
    "workloads/eig": Survey("Eigenvectors of the workloads", "eig", "absolute", 4000,
                            dict.fromkeys(WORKLOADS, 1.3) | dict.fromkeys(STEEP, 1.5)),
    "workloads/svd": Survey("SVD of the workloads", "svd", "absolute", 2000, SVD_GOALS),
    "workloads/svd-relative": Survey("SVD of the workloads, relative accuracy", "svd", "relative", 2000, SVD_GOALS),
    "partial/interior": Survey("300 eigenpairs from the middle", "eig", "absolute", 2100, {"welded": 2.0}, repeats=7,
                               settings=("middle=300",)),
} | {
    f"worst/{task}" + "-relative" * (accuracy == "relative") + "-complex" * (field == "complex"): Survey(
        f"{TASKS[task]} of the hardest inputs, {field}, {accuracy} accuracy", task + ",complex" * (field == "complex"),
        accuracy, 1000, dict.fromkeys(kinds, ANY_INPUT), repeats=1)
    for field in ("real", "complex") for task, kinds in WORST.items() for accuracy in ("absolute", "relative")
}


def rows_of(survey: Survey, options: argparse.Namespace) -> list[Row]:
    size = options.size or survey.size
    rows = [Row(kind, f"matrix={VARIANTS.get(kind, kind)},size={size}", goal)
            for kind, goal in survey.goals.items() if kind in (options.matrix or survey.goals)]
    if rows:
        rows.insert(0, Row("random", f"matrix=random,size={size}"))
    for path in options.file:
        rows += [Row(f"random, as {path.name}", f"matrix=random,file={path.resolve()}"),
                 Row(path.name, f"file={path.resolve()}", next(iter(survey.goals.values())))]
    return rows


def times_table(rows: list[Row], runs: list[Run]) -> str:
    cells = []
    for row, run in zip(rows, runs):
        result, = run.results
        if row.goal is None:
            yardstick = result.seconds
        ratio = paired_ratio(result.seconds, yardstick)
        cells.append([row.label + ", NOT CONVERGED" * (not result.converged), len(result.values), digits(result.median),
                      " ".join(map(digits, result.seconds)), f"{ratio:.2f}", verdict(ratio, at_most=row.goal),
                      small(result.value_error(run.reference) if run.reference else None), small(result.residual),
                      small(result.orthogonality)])
    return table(["matrix", "n", "seconds", "runs", "over random", "goal", "value error", "residual", "orthogonality"],
                 cells)


def phases_table(rows: list[Row], runs: list[Run]) -> str:
    results = [run.results[0] for run in runs]
    names = dict.fromkeys(name for result in results for name in result.phases[0])
    return table(["matrix", *(f"{name}, s" for name in names), "steps / pivots"], [
        [row.label, *(f"{result.median_phases[name]:.3f}" if name in result.phases[0] else "" for name in names),
         f"{result.steps} / {result.pivots}"] for row, result in zip(rows, results)])


def survey_table(launcher: Launcher, name: str, options: argparse.Namespace) -> str:
    survey = SURVEYS[name]
    rows = rows_of(survey, options)
    if not rows:
        return ""
    solver = ",".join(["lili", f"accuracy={survey.accuracy}", *survey.settings, *options.lili])
    repeats = options.repeats or survey.repeats
    note(f"{name}: lili_bench {survey.problem} {solver} on {', '.join(row.label for row in rows)}")
    # The first run of a launch is slow, which would flatter every ratio; the median of three passes over it.
    rounds = [max(repeats, 3) if row.goal is None else repeats for row in rows]
    runs = launcher.benches([(f"{survey.problem},{row.settings},repeats={count}", [solver])
                             for row, count in zip(rows, rounds)])
    return f"## {name}: {survey.title}\n\n{times_table(rows, runs)}\n{phases_table(rows, runs)}"
