"""A measured number with its error. The arithmetic and the digits are those of `measure/src/figure.rs`."""

import math
import statistics
from collections.abc import Iterable
from typing import NamedTuple


class Figure(NamedTuple):
    value: float
    # How far the truth may lie from the value, as a fraction of it.
    error: float

    def times(self, factor: float) -> "Figure":
        return Figure(self.value * factor, self.error)

    def over(self, divisor: "Figure") -> "Figure":
        return Figure(self.value / divisor.value, math.hypot(self.error, divisor.error))

    def reciprocal(self) -> "Figure":
        return Figure(1 / self.value, self.error)

    def __str__(self) -> str:
        """The value up to the first digit that its error reaches, and with three digits at most."""
        first = place_of(self.value)
        last = min(max(place_of(self.value * self.error), first - 2), first)
        rounded = round(self.value, -last)
        # Rounding 9.996 up must not give a fourth digit.
        last = max(last, place_of(rounded * 1.000_001) - 2)
        return f"{rounded:,.{max(-last, 0)}f}"


def place_of(number: float) -> int:
    return math.floor(math.log10(number))


def geometric_mean(figures: Iterable[Figure]) -> Figure:
    """Its error is the mean one, since the errors of one run may share a cause."""
    values, errors = zip(*figures, strict=True)
    return Figure(statistics.geometric_mean(values), statistics.fmean(errors))


def percent(error: float) -> str:
    """Rounded up. The allowance keeps 0.07 from becoming 8%."""
    return f"{max(math.ceil(100 * error - 1e-6), 1)}%"
