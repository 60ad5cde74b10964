#!/usr/bin/python3
"""`lili plot`, without a build: benchmarks/plot.py result.h5 -o result.png"""
import runpy
from pathlib import Path

if __name__ == "__main__":
    script = Path(__file__).resolve().parents[1] / "src/cli/commands/plot_script.py"
    runpy.run_path(str(script))["main"](bad_file_status=1)
