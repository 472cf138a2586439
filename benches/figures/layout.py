"""Tables and charts as Markdown."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from figure import Figure
from pages import RESULTS
from runs import KERNEL_NAMES, Run


class Beside(NamedTuple):
    """A peer's time, and its ratio to ours."""

    time: Figure
    ratio: Figure

    @property
    def error(self) -> float:
        return self.ratio.error

    def __str__(self) -> str:
        return f"{self.time} ({self.ratio})"


Cell = Figure | Beside | str


def table(header: Sequence[str], rows: Iterable[Sequence[Cell]], caption: str = "") -> str:
    """The first column has names, and the others numbers."""
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    text = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    return f"\n\n{text}\n\n" + (f"{caption}\n\n" if caption else "")


class Source(NamedTuple):
    """A part's run, and what a reader needs to know of it."""

    part: str
    run: Run
    cpu: str

    def timed_table(self, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
        rows = list(rows)
        error = max(cell.error for row in rows for cell in row if not isinstance(cell, str))
        percent = math.ceil(round(100 * error, 4))
        link = f"[`{self.part}.json`]({RESULTS}/{self.part}.json)"
        machine = f"{self.cpu} with {KERNEL_NAMES[self.run.kernel]}"
        return table(header, rows, f"*{machine}. No error is above {percent}%. From {link}.*")

    def by_kernel(self, figure: Callable[[str], Figure]) -> str:
        return " or ".join(f"{figure(kernel)} ({name})" for kernel, name in self.run.main_kernels.items())


def our_names(kernels: Iterable[str]) -> dict[str, str]:
    return {kernel: f"fibcode, {KERNEL_NAMES[kernel]}" for kernel in kernels}


def chart(name: str, description: str) -> str:
    return f"\n\n![{description}]({RESULTS}/{name}.svg)\n\n"


def saving(size_ratio: float) -> str:
    return f"{1 - size_ratio:.0%}"
