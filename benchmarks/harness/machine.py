"""A machine as four constants, and their fit to measured times."""
import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from scipy.optimize import nnls

# A symmetric matrix-vector product does four flops for each 8 bytes. Other work on vectors is given that rate.
BYTES_PER_VECTOR_FLOP = 2


@dataclass(frozen=True)
class Cost:
    """What lies on the critical path of a phase. Nothing overlaps."""
    flops: float = 0  # in matrix products; one in single precision counts as half
    memory: float = 0  # bytes
    sent: float = 0  # bytes
    hops: float = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(*(x + y for x, y in zip(astuple(self), astuple(other))))

    def __mul__(self, factor: float) -> "Cost":
        return Cost(*(x * factor for x in astuple(self)))


def total(costs: Iterable[Cost]) -> Cost:
    return sum(costs, Cost())


def on_vectors(flops: float) -> Cost:
    return Cost(memory=BYTES_PER_VECTOR_FLOP * flops)


def depth(ranks: float) -> float:
    """Of a tree along a row or a column of a square grid."""
    return math.log2(ranks) / 2


@dataclass(frozen=True)
class Machine:
    """The seconds for one of each part of a Cost, on one core that holds one rank."""
    flop: float
    memory_byte: float
    sent_byte: float
    hop: float

    def parts(self, cost: Cost) -> list[float]:
        return [price * amount for price, amount in zip(astuple(self), astuple(cost))]

    def seconds(self, cost: Cost) -> float:
        return sum(self.parts(cost))


def fitted_machine(timings: Sequence[tuple[Cost, float]]) -> Machine:
    """The one with the least relative errors."""
    matrix = np.array([astuple(cost * (1 / seconds)) for cost, seconds in timings])
    scales = matrix.max(axis=0)
    return Machine(*map(float, nnls(matrix / scales, np.ones(len(matrix)))[0] / scales))
