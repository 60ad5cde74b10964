"""Error, off-diagonal norm and largest score against rotations, on the clustered spectra."""
from typing import Any, Optional

from matplotlib.figure import Figure

from harness.figures import panels
from harness.launch import note
from harness.tables import digits, small, table

from .lab import COLOUR, GOAL, NAMES, PAPER_METHOD, Data, Lab, total_error

ALPHAS = "0.01", "1"
PIVOTS = "lili", "classical"
RESOLUTION = 0.03  # of the search for the rotations that reach the goal


def follow(lab: Lab, pivot: str, exact: Any) -> Data:
    """One run for each point of the curve, since a run reports its values only at its end."""
    errors: dict[int, float] = {}

    def run(steps: int) -> Data:
        result = lab.solve("eig", *PAPER_METHOD, "--values-only", "--history", "--pivot", pivot, "--max-steps", steps)
        errors[int(result["steps"])] = total_error(result["values"], exact)
        return result

    for steps in sorted({0, *(lab.rotations(1_000_000 >> 2 * k) for k in range(9))}):
        last = run(steps)
        if last["converged"]:
            break
    reached: Optional[int] = min((steps for steps, error in errors.items() if error <= GOAL), default=None)
    if reached is not None:
        short = max((steps for steps in errors if steps < reached), default=0)
        while reached - short > max(1, reached * RESOLUTION):
            middle = (short + reached) // 2
            run(middle)
            short, reached = (short, middle) if errors[middle] <= GOAL else (middle, reached)
    return {"errors": sorted(errors.items()), "reached": reached, "converged": bool(last["converged"]),
            **{name: last[f"history/{name}"].tolist() for name in ("step", "off_norm", "max_score")}}


def measure(lab: Lab) -> Data:
    data: Data = {}
    for alpha in ALPHAS:
        exact = lab.generate("cluster", lab.size, "--alpha", alpha)["true_values"]
        note(f"convergence at α = {alpha}")
        data[alpha] = {pivot: follow(lab, pivot, exact) for pivot in PIVOTS}
    return data


def draw(data: Data) -> Figure:
    figure, panel = panels(1, len(data), height=3.9, sharey=True)
    for axes, (alpha, runs) in zip(panel, data.items()):
        for pivot, run in runs.items():
            name, colour = NAMES[pivot], COLOUR[pivot]
            axes.plot(*zip(*run["errors"]), "o-", color=colour, label=f"{name}: total error")
            axes.plot(run["step"], run["off_norm"], "--", color=colour, label=f"{name}: off-diagonal norm")
            axes.plot(run["step"], run["max_score"], ":", color=colour, label=f"{name}: largest $L_{{ij}}$")
        axes.set_xscale("symlog", linthresh=10, linscale=0.3)  # logarithmic, with room for 0
        axes.set(title=f"α = {alpha}", xlabel="rotations", xlim=(0, None), yscale="log")
    panel[0].legend(loc="lower left")
    return figure


def summary(data: Data) -> str:
    rows = []
    for alpha, runs in data.items():
        for pivot, run in runs.items():
            steps, error = run["errors"][-1]
            reached, best = run["reached"], runs["lili"]["reached"]
            rows.append([alpha, NAMES[pivot], "not reached" if reached is None else f"{reached:,}",
                         digits(reached / best) if reached and best else "",
                         f"{steps:,}" if run["converged"] else f"over {steps:,}", small(error)])
    return table(["α", "pivots", "rotations to a total error of 1e-9", "against Li–Li", "rotations to the end",
                  "total error then"], rows)
