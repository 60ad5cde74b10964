"""The singular values of the Hilbert matrix's Cholesky factor, in decimal arithmetic of many digits."""
from decimal import Decimal, localcontext
from typing import Any

import numpy as np


def tridiagonalize(a: Any) -> tuple[list[Decimal], list[Decimal]]:
    """Householder's reduction: the diagonal, and the square of the entry to the left of each of its entries."""
    diagonal, squares = [a[0, 0]], [Decimal(0)]
    while len(a) > 1:
        v, a = a[1:, 0].copy(), a[1:, 1:]
        squares.append(v @ v)
        v[0] += squares[-1].sqrt().copy_sign(v[0])
        v = v / (v @ v / 2).sqrt()
        w = a @ v
        w = w - v * (v @ w / 2)
        update = np.outer(v, w)
        a = a - update - update.T
        diagonal.append(a[0, 0])
    return diagonal, squares


def count_below(diagonal: list[Decimal], squares: list[Decimal], shift: Decimal) -> int:
    """Sylvester's inertia, from the pivots of T − shift."""
    count, pivot = 0, Decimal(1)
    for entry, square in zip(diagonal, squares):
        pivot = entry - shift - square / pivot
        count += pivot < 0
    return count


def singular_values(n: int, stored: Any = None) -> list[float]:
    """Of the exact factor, or of one `stored` in double precision. Descending, each right to 13 digits."""
    decades = n + 5  # the smallest value falls like 5.8⁻ⁿ, and rounding the entries costs it a few decades more
    with localcontext() as context:
        context.prec = 2 * decades + 20
        if stored is None:
            gram = np.array([[1 / Decimal(i + j + 1) for j in range(n)] for i in range(n)])
        else:
            factor = np.array([[Decimal(entry) for entry in row] for row in stored])
            gram = factor @ factor.T
        diagonal, squares = tridiagonalize(gram)
        values = []
        for k in reversed(range(n)):
            low, high = 10.0**-decades, 1.9
            while high > low * (1 + 1e-14):
                middle = low**0.5 * high**0.5
                if count_below(diagonal, squares, Decimal(middle) ** 2) > k:
                    high = middle
                else:
                    low = middle
            values.append(high)
    return values
