"""The peers' best settings, found by trial on a smaller matrix and kept in the launcher's writable folder."""
import json
import math
import os
from collections.abc import Sequence
from typing import Optional

from .launch import Launcher, note

BLOCKS = 16, 32, 64, 128
PANELS = 32, 128, 512
LARGEST_TRIAL = {"pdsyevd": 2000, "pdsyev": 2000, "elpa": 2000, "pzheevd": 1200, "pdgesvd": 1400, "pdgemm": 2000,
                 "pzheevr": 1200, "pdsygvx": 1400}


def grid_shapes(ranks: int) -> list[str]:
    """The two squarest grids, each both ways round."""
    rows = [r for r in range(math.isqrt(ranks), 0, -1) if ranks % r == 0][:2]
    return list(dict.fromkeys(shape for r in rows for shape in (f"{r}x{ranks // r}", f"{ranks // r}x{r}")))


class Tuner:
    """Completes a peer's settings. `given` holds solver arguments, such as "pdsyevd,block=32", to use as they are."""

    def __init__(self, launcher: Launcher, given: Sequence[str] = (), mode: str = "cached",
                 trial_size: Optional[int] = None) -> None:
        self.launcher, self.mode, self.trial_size = launcher, mode, trial_size
        self.given = dict(spec.partition(",")[::2] for spec in given)
        self.file = launcher.writable / "peer-settings.json"
        self.known: dict[str, str] = self.saved() if mode == "cached" else {}

    def saved(self) -> dict[str, str]:
        try:
            return dict(json.loads(self.file.read_text()))
        except (OSError, ValueError):
            return {}

    def tuned(self, problem: str, size: int, solver: str) -> str:
        """`problem` has no size; the trial uses a random matrix of the same task and type, and the same B."""
        name = solver.split(",")[0]
        if name in self.given:
            return f"{solver},{self.given[name]}".rstrip(",")
        if name not in LARGEST_TRIAL or self.mode == "off":
            return solver
        # Larger launches get larger trials, so that each rank still has several blocks.
        limit = self.trial_size or round(LARGEST_TRIAL[name] * math.sqrt(max(1, self.launcher.ranks / 4)))
        task, *settings = problem.split(",")
        kept = [setting for setting in settings if setting == "complex" or setting.startswith(("b=", "b-"))]
        trial = ",".join([task, f"size={min(size, limit)}", *kept])
        key = f"{self.launcher.ranks} ranks, {self.launcher.threads} threads, {trial}, {solver}"
        key += "".join(f" {word}" for word in self.launcher.within[1:])
        if key not in self.known:
            self.known[key] = self.search(trial, min(size, limit), solver)
            draft = self.file.with_suffix(f".{os.getpid()}")
            draft.write_text(json.dumps(self.saved() | {key: self.known[key]}, indent=1))
            draft.replace(self.file)
        return self.known[key]

    def search(self, trial: str, size: int, solver: str) -> str:
        """Improves one setting at a time."""
        note(f"tuning {solver} on {trial}")
        ranks = self.launcher.ranks
        choices = [[f"grid={shape}" for shape in grid_shapes(ranks)],
                   [f"block={block}" for block in BLOCKS if block * math.sqrt(2 * ranks) <= size]]
        if not solver.startswith("elpa"):
            choices.insert(0, [f"panel={panel}" for panel in PANELS])
        elif "stages" not in solver:
            choices.append(["stages=1", "stages=2"])
        for settings in filter(None, choices):
            candidates = [f"{solver},{setting}" for setting in settings]
            if len(candidates) > 1:
                results = self.launcher.bench(f"{trial},repeats=2,unchecked", candidates).results
                candidates = [min(zip((min(result.seconds) for result in results), candidates))[1]]
            solver = candidates[0]
        return solver
