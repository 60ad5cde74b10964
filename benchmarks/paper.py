#!/usr/bin/python3
"""Reruns the experiments of Shao and Nakatsukasa's paper through the lili program.

Each experiment prints a Markdown table, and leaves its figure and its data in the output folder.
"""
import json
from pathlib import Path

from experiments import blocks, convergence, heat_maps, hilbert, rotation_time
from experiments.lab import Lab
from harness.figures import save
from harness.launch import Launcher, new_parser, positive, run_script

EXPERIMENTS = {"convergence": convergence, "heat-maps": heat_maps, "hilbert": hilbert, "blocks": blocks,
               "rotation-time": rotation_time}


def main() -> None:
    listing = "\n".join(f"  {name:15}{module.__doc__}" for name, module in EXPERIMENTS.items())
    parser = new_parser(f"{__doc__}\nexperiments:\n{listing}")
    parser.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help="default: all")
    parser.add_argument("-o", "--output", type=Path, default=Path("paper"), metavar="DIR")
    parser.add_argument("--figures", type=Path, metavar="DIR", help="another folder for the figures")
    parser.add_argument("--ranks", type=positive, default=1)
    parser.add_argument("--size", type=positive, default=1000, help="n of the clusters; all else scales with it")
    parser.add_argument("--repeats", type=positive, default=3, help="of each timed run; the median is reported")
    parser.add_argument("--redraw", action="store_true", help="use the data that an earlier run left")
    options = parser.parse_args()
    for name in set(options.experiments) - set(EXPERIMENTS):
        parser.error(f"there is no experiment '{name}'; they are {', '.join(EXPERIMENTS)}")
    if options.size < 20:
        parser.error("--size must be at least 20")

    figures = options.figures or options.output
    for folder in options.output, figures:
        folder.mkdir(parents=True, exist_ok=True)
    launcher = Launcher(options.build, options.ranks)
    for name in options.experiments or EXPERIMENTS:
        experiment, file = EXPERIMENTS[name], options.output / f"{name}.json"
        if not options.redraw:
            with launcher.scratch() as scratch:
                file.write_text(json.dumps(experiment.measure(Lab(launcher, scratch, options.size, options.repeats))))
        data = json.loads(file.read_text())
        print(f"## {name}\n\n{experiment.__doc__}\n\n{experiment.summary(data)}", flush=True)
        save(experiment.draw(data), figures / f"{name}.png")


if __name__ == "__main__":
    run_script(main)
