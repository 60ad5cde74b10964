"""The flops and hops of lili's phases, for all pairs of a real matrix without clusters, on a square grid.

They follow docs/method.md and the constants of src/. The bytes that a rank sends are not here, as traffic.py counts
them; `sent` is only what a pipeline waits for on top of those.
"""
import math

from .machine import Cost, depth, on_vectors

BAND = 16
TREES_PER_PANEL, LONG_TREES = 11, 6  # of the reduction; the long ones carry a panel
SEGMENT = 32 * 1024  # bytes, in which a tree passes a panel on
PRODUCT_PANEL, REFLECTOR_PANEL = 256, 128
LANES = 32  # values that a rank bisects at once

# Estimates, in flops for each row of the band and each value.
BISECTION = 10 * 10  # ten probes
BAND_VECTOR = BAND**2 + 3 * 4 * BAND + 10 * (2 * BAND + 1)  # LDLᴴ, three solves, a residual with twice the digits
# Allowances for all that is O(n²) besides: copies, probes, scores and pivots.
PASSES = {False: 60, True: 20}  # over the local matrix, by default and with double
SUMS = {False: 150, True: 50}  # over all ranks


def reduction(n: float, p: float, word: int) -> Cost:
    """A panel reads and writes the trailing triangle. Its QR and its thin products are shared by √P ranks only, and
    the root factors all their triangles."""
    side = math.sqrt(p)
    rows = n / 2 / side
    waiting = LONG_TREES * max(depth(p) - 1, 0) * min(SEGMENT, rows * BAND * word)  # for a pipeline to fill
    panel = (Cost(flops=10 * rows * BAND**2 * word / 8, sent=waiting, hops=TREES_PER_PANEL * depth(p))
             + on_vectors(4 * (rows + side * BAND) * BAND**2 * word / 8))
    return Cost(flops=4 / 3 * n**3 / p * word / 8, memory=2 * word * n**3 / (6 * BAND) / p) + panel * (n / BAND)


def chase(n: float, p: float) -> Cost:
    """A rank takes a group of sweeps through the band a chunk at a time. The next group starts `lag` chunks later, so
    beyond about n/500 ranks, more do not help."""
    sweeps = min(max(n // (4 * BAND * p), 8), 32)
    columns = min(max(n // (2 * p), 64), 256)  # in a message
    groups = n / sweeps
    lag = math.ceil((columns + sweeps * (BAND + 1)) / columns)
    chunk = on_vectors(sweeps * columns * 12 * BAND) + Cost(sent=8 * columns * (2 * BAND + 1), hops=1)
    return chunk * (groups * max(n / 2 / columns / p, lag))


def bisection(n: float, p: float) -> Cost:
    return on_vectors(BISECTION * n * max(n / p, LANES))


def band_vectors(n: float, p: float) -> Cost:
    """With the sketch of Gram–Schmidt, three samples for each 128 columns, and three trees for each such panel."""
    return on_vectors(BAND_VECTOR * n * n / p) + Cost(flops=3 / 128 * n**3 / p, hops=3 * n / 128 * depth(p))


def back_transform(n: float, p: float) -> Cost:
    """A panel takes one exchange, and two sums of two each. The messages of an exchange travel at once, as one hop."""
    return Cost(flops=2 * n**3 / p, hops=5 * n / REFLECTOR_PANEL)


def products(n: float, p: float, count: int) -> Cost:
    """3n³ flops in `count` products, with two exchanges for each panel."""
    return Cost(flops=3 * n**3 / p, hops=count * 2 * n / PRODUCT_PANEL)


def phases(n: float, p: float, double: bool) -> dict[str, Cost]:
    """By the names of the report, but with the chase apart from `precondition`."""
    band = reduction(n, p, 8 if double else 4) + bisection(n, p)
    common = {"chase": chase(n, p),
              "other": Cost(memory=PASSES[double] * 8 * n * n / p, hops=SUMS[double] * 2 * math.log2(p))}
    if double:
        return common | {"precondition": band, "band_vectors": band_vectors(n, p),
                         "back_transform": back_transform(n, p)}
    return common | {"precondition": band + band_vectors(n, p) + back_transform(n, p),
                     "transform": products(n, p, 2), "small_angles": products(n, p, 3)}
