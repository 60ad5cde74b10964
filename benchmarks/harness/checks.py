"""Whether the results of a study's run are right."""
from collections.abc import Sequence

from .launch import Result
from .request import Entry, Request

ROUNDINGS = 100  # an error may be this many times n·u, which leaves room for the peers' inverse iteration
WITNESS = Entry("lili with all vectors", "lili")


def witnesses(request: Request, entries: Sequence[Entry]) -> list[Entry]:
    """What has to run as well, so that values without vectors can be compared with a whole spectrum."""
    return [WITNESS] if request.values_only and not any(entry.is_peer and entry.whole for entry in entries) else []


def faults(request: Request, size: int, entries: Sequence[Entry], results: Sequence[Result]) -> list[str]:
    """A line for each error that is too large, or is not a number."""
    limit = ROUNDINGS * size * 2.0**-53 * (request.b_condition if request.pair else 1)
    runs = list(zip(entries, results))
    found = []
    for entry, result in runs:
        if not result.converged:
            found.append(f"{entry.label} did not converge")
        if result.residual is not None and result.orthogonality is not None:
            errors = {"residual": result.residual, "orthogonality": result.orthogonality}
        else:
            errors = {f"distance from the values of {other.label}": result.value_error(theirs.values)
                      for other, theirs in runs if other.whole and (other.is_peer or other == WITNESS)}
            if not errors:
                found.append(f"{entry.label} has no vectors, and no values to be compared with")
        found += [f"{entry.label}: {name} {error:.1e}, over {limit:.1e}"
                  for name, error in errors.items() if not error <= limit]
    return found
