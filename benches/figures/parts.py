"""The parts of the measuring. Each has a saved run, the commands that fill its gaps, and its figures."""

import os
from collections.abc import Callable, Iterator
from typing import NamedTuple

import exact
import programs
import python_figures
import raw_figures
import search_figures
from layout import Source
from programs import CHECKOUT, PEERS, PYTHON, RELEASE, TANTIVY, Argument, data_file, run_of
from runs import Gap, Run

# With a million documents, tantivy takes seconds for a pass over this many phrases.
QUERIES = ["--queries", "400"]


class Part(NamedTuple):
    build: Callable[[], None]
    # Runs that hold at least the races with these gaps.
    measure: Callable[[set[Gap]], Iterator[Run]]
    figures: Callable[[Source], dict[str, str]]


def on_one_core() -> list[str]:
    """The timer probes only its own core, so work in another thread or process must run there too."""
    return ["taskset", "--cpu-list", str(max(os.sched_getaffinity(0)))]


def tasks_by_set(gaps: set[Gap]) -> Iterator[tuple[str, list[str]]]:
    """For each set, the options that choose its timed tasks. The sizes come with any task."""
    for data in sorted({gap.set for gap in gaps}):
        tasks = sorted({gap.task for gap in gaps if gap.set == data and gap.is_timed})
        yield data, [f"--task={task}" for task in tasks]


def measure_kernels(gaps: set[Gap]) -> Iterator[Run]:
    tables = {
        "decode": (),
        "decode by length": ("--sweep", "length"),
        "decode by size": ("--sweep", "size"),
    }
    for options in sorted({tables[gap.task] for gap in gaps}):
        yield run_of(RELEASE / "fibcode", "bench", *options)


def measure_peers(gaps: set[Gap]) -> Iterator[Run]:
    program = PEERS / "target/release/peers"
    for data, tasks in tasks_by_set(gaps):
        quick = [] if data in raw_figures.SETS_OF_ALL_PEERS else ["--quick"]
        yield run_of(program, data_file("kjv-gaps"), "--count", "1000000", "--set", data, *quick, *tasks)


def measure_cli(gaps: set[Gap]) -> Iterator[Run]:
    for data in sorted({gap.set for gap in gaps}):
        yield run_of(*on_one_core(), RELEASE / "examples/beside_zstd", RELEASE / "fibcode", data_file(data))


def measure_blocks(gaps: set[Gap]) -> Iterator[Run]:
    for text in sorted({gap.set.partition(",")[0] for gap in gaps}):
        yield run_of(PEERS / "target/release/blocks", data_file(text))


def measure_lists(gaps: set[Gap]) -> Iterator[Run]:
    program = PEERS / "target/release/lists"
    # Its indexes take minutes to build, so it tries a marked task again by itself.
    options = ["--no-sparse", *QUERIES, "--rounds", "8", "--tries", "2", "--lucene", programs.lucene_jars()]
    for text, tasks in tasks_by_set(gaps):
        yield run_of(*on_one_core(), program, data_file(text), *options, *tasks)


def measure_tantivy(gaps: set[Gap]) -> Iterator[Run]:
    for data, tasks in tasks_by_set(gaps):
        # A process has one kernel, so any but the best gets a set of its own.
        text, _, kernel = data.partition(", ")
        command: list[Argument] = [TANTIVY / "target/release/compare", data_file(text), *QUERIES, *tasks]
        command += ["--kernel", kernel] if kernel else []
        if "--task=indexing" in tasks:
            run = run_of(*on_one_core(), *command, "--rounds", "16")
        else:
            run = run_of(*command, "--rounds", "6")
        yield Run(run.fields | {"rows": [row | {"set": data} for row in run.rows]})


def measure_python(gaps: set[Gap]) -> Iterator[Run]:
    options = {"kjv-gaps": [], "walk": ["--drift"], "wordnet": ["--roaring"], "verses": ["--bm25s"]}
    script = CHECKOUT / "bindings/python/benchmark.py"
    for data, tasks in tasks_by_set(gaps):
        yield run_of(PYTHON, "-B", script, *options[data], data_file(data), *tasks)


def measure_exact(gaps: set[Gap]) -> Iterator[Run]:
    yield exact.measure()


PARTS = {
    "kernels": Part(programs.build_cli, measure_kernels, raw_figures.kernels),
    "peers": Part(programs.build_peers, measure_peers, raw_figures.peers),
    "cli": Part(programs.build_cli, measure_cli, raw_figures.cli),
    "blocks": Part(programs.build_peers, measure_blocks, search_figures.blocks),
    "lists": Part(programs.build_lists, measure_lists, search_figures.lists),
    "tantivy": Part(programs.build_tantivy, measure_tantivy, search_figures.tantivy),
    "python": Part(programs.build_python, measure_python, python_figures.python),
    "exact": Part(programs.build_examples, measure_exact, exact.figures),
}
