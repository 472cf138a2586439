"""Saved runs: what the pages may read from them, and how a new try fills their gaps."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from figure import Figure

Row = dict[str, Any]
KERNEL_NAMES = {
    "scalar": "scalar",
    "sse2": "SSE2",
    "sse41": "SSE4.1",
    "avx2": "AVX2",
    "avx512": "AVX-512",
    "neon": "NEON",
}


class Refusal(Exception):
    """Its message tells the user what to do."""


class Gap(NamedTuple):
    """A row that a page cites, and that cannot be published."""

    task: str
    set: str
    codec: str
    is_timed: bool
    # The timer's mark, or None if the run has no such row.
    mark: str | None

    def __str__(self) -> str:
        return f"{self.task}, on {self.set}, by {self.codec}: {self.mark or 'not measured'}"


def write_whole(path: Path, text: str) -> None:
    """An interrupt leaves the old file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    pending = path.with_name(path.name + ".new")
    pending.write_text(text, encoding="utf-8")
    pending.replace(path)


class Run:
    """Reading a marked or missing row gives a stand-in and notes a gap, so that one pass finds all gaps."""

    def __init__(self, fields: dict[str, Any] | None = None) -> None:
        self.fields: dict[str, Any] = fields or {"cpu": "", "kernel": "scalar", "commit": "", "rows": []}
        self.rows: list[Row] = self.fields["rows"]
        self.gaps: set[Gap] = set()

    @staticmethod
    def load(path: Path) -> "Run":
        """A file that does not exist is a run without rows."""
        try:
            return Run(json.loads(path.read_bytes())) if path.exists() else Run()
        except ValueError as error:
            raise Refusal(f"{path} is damaged: {error}") from error

    def save(self, path: Path) -> None:
        """A row on each line keeps the differences between two runs readable."""
        head = json.dumps({name: value for name, value in self.fields.items() if name != "rows"}, indent=2)
        rows = ",\n".join(f"    {json.dumps(row)}" for row in self.rows)
        write_whole(path, f'{head.removesuffix("}").rstrip()},\n  "rows": [\n{rows}\n  ]\n}}\n')

    @property
    def kernel(self) -> str:
        """The one that users get on this CPU."""
        return str(self.fields["kernel"])

    @property
    def kernels(self) -> list[str]:
        """Those that the benchmark timed, the best last."""
        codecs = {self.kernel} | {row["codec"] for row in self.rows}
        return [kernel for kernel in KERNEL_NAMES if kernel in codecs]

    @property
    def main_kernels(self) -> dict[str, str]:
        """The best one, and AVX2 beside AVX-512, with their names."""
        kernels = ["avx2", "avx512"] if self.kernel == "avx512" else [self.kernel]
        return {kernel: KERNEL_NAMES[kernel] for kernel in kernels}

    def row(self, task: str, data: str, codec: str, is_timed: bool) -> Row | None:
        found = (row for row in self.rows if (row["task"], row["set"], row["codec"]) == (task, data, codec))
        row = next(found, None)
        if row is None or row.get("mark"):
            self.gaps.add(Gap(task, data, codec, is_timed, row["mark"] if row else None))
            return None
        return row

    def time(self, task: str, data: str, codec: str) -> Figure:
        """Nanoseconds a value, or a query."""
        row = self.row(task, data, codec, is_timed=True)
        return Figure(row["ns_per_value"], row["error"], row["digits"]) if row else Figure(1, 1, 1)

    def speed_up(self, task: str, data: str, codec: str, baseline: str) -> Figure:
        return self.time(task, data, baseline).over(self.time(task, data, codec))

    def bits(self, task: str, data: str, codec: str) -> float:
        row = self.row(task, data, codec, is_timed=False)
        return float(row["bits_per_value"]) if row else 1.0

    def size_ratio(self, task: str, data: str, codec: str, baseline: str) -> float:
        return self.bits(task, data, codec) / self.bits(task, data, baseline)

    def text(self, task: str, data: str, codec: str) -> str:
        """A result that is the same on every machine, as its program printed it."""
        row = self.row(task, data, codec, is_timed=False)
        return str(row["text"]) if row else ""

    def filled_from(self, new: "Run", gaps: set[Gap]) -> "Run":
        """Takes each race from `new` that has one of these gaps, or is not here at all.

        A race is all the contenders of a task on a set. It is taken whole, so that a ratio always comes from
        contenders that took turns. A race without a gap stays, so that no figure is chosen by its value.
        """
        rows = new.rows
        if new.fields.get("was_crowded"):
            rows = [row | {"mark": "shared-core"} if row.get("ns_per_value") else row for row in rows]
        races: dict[tuple[str, str], list[Row]] = {}
        for row in self.rows:
            races.setdefault((row["task"], row["set"]), []).append(row)
        settled = races.keys() - {(gap.task, gap.set) for gap in gaps}
        for race in dict.fromkeys((row["task"], row["set"]) for row in rows):
            if race not in settled:
                races[race] = [row for row in rows if (row["task"], row["set"]) == race]
        fields = (self.fields if self.rows else new.fields) | {"was_crowded": False, "notices": []}
        return Run(fields | {"rows": [row for race in races.values() for row in race]})

    def steady(self) -> "Run":
        return Run(self.fields | {"rows": [row for row in self.rows if not row.get("mark")]})
