"""The timer of the Rust benchmarks, which gives each figure an error and marks those that cannot be trusted.

It needs Cargo and this checkout. `docs/benchmarking.md` explains the method and the saved JSON.
"""

import ctypes
import functools
import json
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import fibcode

CHECKOUT = Path(__file__).resolve().parents[2]
SECONDS_A_RACE = 3.0

# Does the pieces of a pass from the first index up to the second.
Work = Callable[[int, int], object]
WORK = ctypes.CFUNCTYPE(None, ctypes.c_size_t, ctypes.c_size_t, ctypes.c_size_t)
RECEIVE = ctypes.CFUNCTYPE(None, ctypes.c_char_p)


@functools.cache
def library() -> ctypes.CDLL:
    build = "cargo build --quiet --release -p fibcode-measure --example timer_for_python"
    output = subprocess.check_output(
        [*build.split(), "--message-format=json-render-diagnostics"], cwd=CHECKOUT
    )
    built = [message for message in map(json.loads, output.splitlines()) if "filenames" in message]
    loaded = ctypes.CDLL(built[-1]["filenames"][0])
    loaded.time_race.restype = ctypes.c_bool
    return loaded


def time_race(request: dict[str, object], works: list[Work]) -> dict[str, Any]:
    # An exception cannot pass through Rust, so it waits here until the timer returns.
    errors: list[BaseException] = []
    answers: list[bytes] = []

    def work(contender: int, start: int, end: int) -> None:
        try:
            if not errors:
                works[contender](start, end)
        except BaseException as error:
            errors.append(error)

    is_done = library().time_race(json.dumps(request).encode(), WORK(work), RECEIVE(answers.append))
    if errors:
        raise errors[0]
    if not is_done:
        raise RuntimeError(answers[0].decode())
    return dict(json.loads(answers[0]))


def whole(work: Callable[[], object]) -> Work:
    """For a pass that cannot be cut into pieces."""
    return lambda start, end: work()


class Run:
    """Prints each figure as it comes, and keeps it to be saved."""

    def __init__(self, tasks: list[str]) -> None:
        """Only `tasks` are timed, or all if there are none."""
        self.tasks = tasks
        # A race of nothing gives the fields that describe the machine.
        self.saved = self.race("", "", 1, {"": whole(int)}, seconds=0)
        self.saved |= {"was_crowded": False, "notices": [], "rows": []}

    def race(
        self, task: str, data: str, count: int, works: dict[str, Work], **options: object
    ) -> dict[str, Any]:
        request = {"task": task, "set": data, "count": count, "contenders": list(works)}
        defaults = {"pieces": 1, "rounds": 8, "seconds": SECONDS_A_RACE, "uses_other_cores": False}
        return time_race(request | defaults | options | {"kernel": fibcode.kernel()}, list(works.values()))

    def wants(self, task: str) -> bool:
        return not self.tasks or task in self.tasks

    def time(self, task: str, data: str, count: int, works: dict[str, Work], **options: object) -> None:
        """Times passes over `count` items. The options are `pieces`, `rounds` and `uses_other_cores`."""
        if not self.wants(task):
            return
        run = self.race(task, data, count, works, **options)
        print(f"\n{task}, ns each")
        for row in run["rows"]:
            mark = f"  not to be trusted: {row['mark']}" if row["mark"] else ""
            rounded = float(f"{row['ns_per_value']:.3g}")
            print(f"  {row['codec']:24}{rounded:14,.10g} ±{row['error']:.1%}{mark}")
        self.saved["rows"] += run["rows"]
        self.saved["was_crowded"] |= run.get("was_crowded", False)
        self.saved["notices"] = sorted({*self.saved["notices"], *run["notices"]})

    def add_sizes(self, task: str, data: str, count: int, sizes: dict[str, int]) -> None:
        print(f"\n{task}")
        for name, size in sizes.items():
            bits = round(8 * size / count, 4)
            print(f"  {name:24}{size:14,} bytes" + (f", {bits:.2f} bits each" if count > 1 else ""))
            row = {"task": task, "set": data, "codec": name, "count": count, "bits_per_value": bits}
            self.saved["rows"].append(row | {"ns_per_value": 0, "gb_per_second": 0, "spread": 0})

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(self.saved, indent=2) + "\n")
