"""The manual's figures for Python."""

from layout import Cell, Source
from raw_figures import COLUMNS

LIBRARIES = ["fibcode", "bm25s"]
SET_TASKS = [f"{query}, {result}" for query in ["AND", "OR"] for result in ["as an array", "counted"]]
ARRAY_CODECS = {
    "fibcode": "`fibcode.encode` and `decode`",
    "fibcode, checksummed": "fibcode's Zarr codec",
    "pcodec": "pcodec",
    "Blosc, LZ4": "Blosc with LZ4",
    "Blosc, Zstd": "Blosc with Zstd",
}


def python(source: Source) -> dict[str, str]:
    run = source.run

    def times(name: str, task: str, unit_ns: float) -> list[Cell]:
        both = [run.time(task, "verses", library).times(1 / unit_ns) for library in LIBRARIES]
        return [name, *both, both[1].over(both[0])]

    def megabytes(task: str, library: str) -> str:
        return f"{run.bits(task, 'verses', library) / 8e6:,.0f}"

    def sizes(name: str, task: str) -> list[Cell]:
        ratio = run.size_ratio(task, "verses", "bm25s", "fibcode")
        return [name, *(megabytes(task, library) for library in LIBRARIES), f"{ratio:.1f}"]

    def array_row(codec: str, name: str) -> list[Cell]:
        cells: list[Cell] = [name]
        for data in COLUMNS:
            cells += [f"{run.bits('size', data, codec):.2f}"]
            cells += [run.time(task, data, codec) for task in ["encode", "decode"]]
        return cells

    def set_row(library: str) -> list[Cell]:
        size = f"{run.bits('size of ids', 'wordnet', library):.2f}"
        return [library, size, *(run.time(task, "wordnet", library).times(1e-3) for task in SET_TASKS)]

    bm25s_rows = [
        times("`Index`: top 10 of OR, ms a query", "Index: top 10", 1e6),
        times("`Index`: adding, µs a document", "Index: add a document", 1e3),
        times("`Ranker`: top 10 of OR, ms a query", "top 10", 1e6),
        times("`invert`: indexing, µs a document", "index a document", 1e3),
        sizes("`invert`: memory beyond the input, MB", "memory for indexing"),
        sizes("`invert`: the lists, MB", "index"),
    ]
    header = [name for data in COLUMNS.values() for name in [f"{data}: bits", "encode, ns", "decode, ns"]]
    return {
        "bm25s": source.timed_table(["", *LIBRARIES, "bm25s over fibcode"], bm25s_rows),
        "bm25s-queries": str(run.speed_up("Index: top 10", "verses", *LIBRARIES)),
        "index-file": megabytes("Index: file", "fibcode"),
        "index-load": str(run.time("Index: load", "verses", "checking all bytes").times(1e-6)),
        "index-with-positions": megabytes("index", "fibcode with positions"),
        "memory-with-positions": megabytes("memory for indexing", "fibcode with positions"),
        "python-arrays": source.timed_table(
            ["", *header], (array_row(*pair) for pair in ARRAY_CODECS.items())
        ),
        "python-sets": source.timed_table(
            ["", "Bits an id", *(f"{task}, µs" for task in SET_TASKS)], map(set_row, ["fibcode", "pyroaring"])
        ),
    }
