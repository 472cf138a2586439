"""A measured number with its error, and the arithmetic that the pages need."""

import math
import statistics
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple


class Figure(NamedTuple):
    value: float
    # How far the truth may lie from the value, as a fraction of it.
    error: float
    # A saved run gives those of a time. A result has as few as its least exact part.
    digits: int

    def times(self, factor: float) -> "Figure":
        return self._replace(value=self.value * factor)

    def over(self, divisor: "Figure") -> "Figure":
        error = math.hypot(self.error, divisor.error)
        return Figure(self.value / divisor.value, error, min(self.digits, divisor.digits))

    def __str__(self) -> str:
        return f"{Decimal(f'{self.value:.{self.digits - 1}e}'):,f}"


def geometric_mean(figures: Iterable[Figure]) -> Figure:
    """Its error is the mean one, since the errors of one run may share a cause."""
    values, errors, digits = zip(*figures, strict=True)
    return Figure(statistics.geometric_mean(values), statistics.fmean(errors), min(digits))
