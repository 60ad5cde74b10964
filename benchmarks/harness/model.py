"""A model of one rank's traffic: a sum of terms in n and P, fitted to counts with weights that are not negative."""
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import nnls

Terms = dict[str, Callable[[float, float], float]]
Sample = tuple[int, int, float]  # n, P and the count

# Each set offers a term that does not scale, so that the fit can find one if it is there.
BYTE_TERMS: Terms = {
    "n²(√P − 1)/P": lambda n, p: n * n * (math.sqrt(p) - 1) / p,  # panels, along rows and columns of the grid
    "n²/P": lambda n, p: n * n / p,  # transposes and other moves of the local matrix
    "n log₂P": lambda n, p: n * math.log2(p),  # vectors, summed over all ranks
    "n²": lambda n, p: n * n,
}
MESSAGE_TERMS: Terms = {
    "n": lambda n, p: n,
    "n log₂P": lambda n, p: n * math.log2(p),
    "n(√P − 1)": lambda n, p: n * (math.sqrt(p) - 1),  # panels, exchanged among all ranks of a row or column
    "log₂P": lambda n, p: math.log2(p),
    "P": lambda n, p: p,
}


def hops(messages: float, ranks: float) -> float:
    """The hops that a solve waits for, if its mean messages for each rank are those of trees, one after another, over
    so many ranks. A tree takes log₂ of that many hops, and a message from all but one."""
    return messages * math.log2(ranks) * ranks / (ranks - 1)


def fit(terms: Terms, samples: Sequence[Sample]) -> Any:
    """The weights with the least relative errors."""
    matrix = np.array([[term(n, p) / count for term in terms.values()] for n, p, count in samples if count > 0])
    if len(matrix) == 0:
        return np.zeros(len(terms))
    scales = matrix.max(axis=0)
    return nnls(matrix / scales, np.ones(len(matrix)))[0] / scales


class Model:
    def __init__(self, terms: Terms, phases: Iterable[Sequence[Sample]]) -> None:
        """The sum of a fit to each phase. In a fit to their total, one phase's quirks would pass for other terms."""
        self.terms = terms
        self.weights = sum((fit(terms, samples) for samples in phases), np.zeros(len(terms)))

    def __call__(self, n: float, p: float) -> float:
        return float(sum(weight * term(n, p) for weight, term in zip(self.weights, self.terms.values())))

    def __str__(self) -> str:
        return " + ".join(f"{weight:.3g} {name}" for weight, name in zip(self.weights, self.terms) if weight > 0)

    def misfit(self, samples: Sequence[Sample]) -> float:
        return max(abs(self(n, p) / count - 1) for n, p, count in samples)
