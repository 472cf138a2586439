"""Tables and charts as Markdown."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from figure import Figure, percent
from pages import RESULTS
from runs import Run

Cell = Figure | str
KERNEL_NAMES = {
    "scalar": "scalar",
    "sse2": "SSE2",
    "sse41": "SSE4.1",
    "avx2": "AVX2",
    "avx512": "AVX-512",
    "neon": "NEON",
}


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    caption: str = "",
    text_columns: Sequence[int] = (0,),
) -> str:
    """The columns of numbers are aligned to the right."""
    lines = [header, ["---" if column in text_columns else "---:" for column in range(len(header))], *rows]
    text = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    return f"\n\n{text}\n\n" + (f"{caption}\n\n" if caption else "")


class Source(NamedTuple):
    """A part's run, and what a reader needs to know of it."""

    part: str
    run: Run
    cpu: str

    @property
    def machine(self) -> str:
        return f"{self.cpu} with {KERNEL_NAMES[self.run.kernel]}"

    def timed_table(self, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
        rows = list(rows)
        error = max(cell.error for row in rows for cell in row if isinstance(cell, Figure))
        link = f"[`{self.part}.json`]({RESULTS}/{self.part}.json)"
        return table(header, rows, f"*{self.machine}. No error is above {percent(error)}. From {link}.*")


def chart(name: str, description: str) -> str:
    return f"\n\n![{description}]({RESULTS}/{name}.svg)\n\n"


def saving(size_ratio: float) -> str:
    return f"{1 - size_ratio:.0%}"
