"""The manual's figures for blocks, posting lists, ranking, tantivy and Python."""

from figure import Figure, geometric_mean
from layout import Cell, Source, chart, saving, table

LARGE_TEXTS = ["linux", "verses"]
TEXTS = [*LARGE_TEXTS, "wordnet"]
BLOCK_LEN = 128
RANKED_QUERIES = [
    "top 10, one term",
    "top 10 of OR",
    "top 1,000 of OR",
    "top 10 of OR, 20 words",
    "top 10 of AND",
    "top 10 of a phrase",
]
COUNTS = ["count of AND", "count of OR", "count of a phrase"]
QUERIES_IN_TANTIVY = [
    f"{what} of {query}" for what in ["count", "top 10"] for query in ["AND", "OR", "phrase"]
]


def blocks(source: Source) -> dict[str, str]:
    run, task = source.run, "decode blocks"
    codecs = ["bit packing", "FastPFor", run.kernel]

    def row(data: str) -> list[Cell]:
        times = [run.time(task, data, codec).times(BLOCK_LEN) for codec in codecs]
        return [data, *(f"{run.bits(task, data, codec):.2f}" for codec in codecs), *times]

    names = ["bit packing", "FastPFor", "fibcode"]
    header = ["Blocks", f"Bits a value: {names[0]}", *names[1:], f"ns to decode: {names[0]}", *names[1:]]
    sets = [f"{text}, {kind}" for text in LARGE_TEXTS for kind in ["ids", "frequencies", "positions"]]
    return {"blocks": source.timed_table(header, map(row, sets))}


def lists(source: Source) -> dict[str, str]:
    run = source.run

    def sizes(name: str, task: str, codec: str) -> list[Cell]:
        return [name, *(f"{run.bits(task, text, codec):.2f}" for text in TEXTS)]

    def speeds(name: str, task: str, peer: str = "tantivy", texts: list[str] = TEXTS) -> list[Cell]:
        return [
            name,
            *(run.speed_up(task, text, run.kernel, peer) if text in texts else "" for text in TEXTS),
        ]

    ids, full = "size of ids", "size with positions"
    size_rows = [
        sizes("Ids: fibcode", ids, "fibcode"),
        sizes("Ids: tantivy", ids, "tantivy"),
        sizes("Ids: CRoaring", ids, "CRoaring"),
        sizes("Ids: Elias-Fano, without skip data", ids, "Elias-Fano"),
        sizes("Ids: interpolative coding, which cannot skip", ids, "interpolative"),
        sizes("With frequencies, positions and impacts: fibcode", full, "fibcode"),
        sizes("With frequencies, positions and score bounds: tantivy", full, "tantivy"),
    ]
    speed_rows = [
        *(speeds(f"tantivy: {name}", f"query: {name}") for name in COUNTS),
        speeds("tantivy: the ids of an AND", "AND"),
        speeds("tantivy: decoding lists of 128 ids or more", "decode lists of 128 or more"),
        # No word of verses is that rare.
        speeds("tantivy: reading lists of 1 to 16 ids", "read lists of 1 to 16", texts=["linux", "wordnet"]),
        *(speeds(f"CRoaring: {name}", f"query: {name}", "CRoaring") for name in COUNTS[:2]),
        speeds("CRoaring: the ids of an AND", "AND", "CRoaring"),
    ]
    figures = {
        "list-sizes": table(["Bits a posting", *TEXTS], size_rows),
        "list-speeds": source.timed_table(["Our speed, as a multiple of", *TEXTS], speed_rows),
        "size-and-time": chart("lists", "Size against the time for an AND, beside tantivy and CRoaring"),
        "ranking": source.timed_table(
            ["Our speed, as a multiple of tantivy's", *TEXTS],
            [speeds(name, f"query: {name}") for name in RANKED_QUERIES],
        ),
        "lists-cpu": source.machine,
    }
    for text in LARGE_TEXTS:
        figures[f"top-10-{text}"] = str(run.speed_up("query: top 10 of OR", text, run.kernel, "tantivy"))
    return figures


def tantivy(source: Source) -> dict[str, str]:
    run = source.run
    pairs = [(text, other) for text in LARGE_TEXTS for other in ["stock", "tuned"]]

    def speeds(task: str) -> list[Figure]:
        return [run.speed_up(task, text, "fibcode", other) for text, other in pairs]

    queries = {task: speeds(task) for task in QUERIES_IN_TANTIVY}
    means = [geometric_mean(column) for column in zip(*queries.values(), strict=True)]
    rows = queries | {"geometric mean of the queries": means}
    sizes = {
        "Postings": "postings",
        "Positions": "positions",
        "The whole index": "whole index",
        "Read by an AND or an OR": "an AND or OR reads",
        "Read by a phrase": "a phrase reads",
    }
    size_rows = [
        [name, *(saving(run.size_ratio(task, text, "fibcode", "stock")) for text in LARGE_TEXTS)]
        for name, task in sizes.items()
    ]
    return {
        "tantivy-sizes": table(["Bytes saved", *LARGE_TEXTS], size_rows),
        "tantivy-speeds": source.timed_table(
            ["Our speed, as a multiple of", *(f"{other}, on {text}" for text, other in pairs)],
            [[name, *cells] for name, cells in rows.items()],
        ),
        "tantivy-saving": saving(run.size_ratio("whole index", "linux", "fibcode", "stock")),
        "tantivy-queries": str(means[pairs.index(("linux", "stock"))]),
        # A pass over a large text is too long to be undisturbed.
        "tantivy-indexing": str(run.speed_up("indexing", "wordnet", "fibcode", "stock")),
        "tantivy-cpu": source.machine,
    }


def python(source: Source) -> dict[str, str]:
    run, libraries = source.run, ["fibcode", "bm25s"]

    def times(name: str, task: str, unit_ns: float) -> list[Cell]:
        both = [run.time(task, "verses", library).times(1 / unit_ns) for library in libraries]
        return [name, *both, both[1].over(both[0])]

    def megabytes(task: str, library: str) -> str:
        return f"{run.bits(task, 'verses', library) / 8e6:,.0f}"

    def sizes(name: str, task: str) -> list[Cell]:
        ratio = run.size_ratio(task, "verses", "bm25s", "fibcode")
        return [name, *(megabytes(task, library) for library in libraries), f"{ratio:.1f}"]

    def array_row(codec: str, name: str) -> list[Cell]:
        size = f"{run.bits('size', 'kjv-gaps', codec):.2f}"
        return [name, size, *(run.time(task, "kjv-gaps", codec) for task in ["encode", "decode"])]

    def set_row(library: str) -> list[Cell]:
        size = f"{run.bits('size of ids', 'wordnet', library):.2f}"
        return [library, size, *(run.time(task, "wordnet", library).times(1e-3) for task in set_tasks)]

    set_tasks = [f"{query}, {result}" for query in ["AND", "OR"] for result in ["as an array", "counted"]]
    array_codecs = {
        "fibcode": "`fibcode.encode` and `decode`",
        "fibcode, checksummed": "fibcode's Zarr codec",
        "pcodec": "pcodec",
        "Blosc, LZ4": "Blosc with LZ4",
        "Blosc, Zstd": "Blosc with Zstd",
    }
    bm25s_rows = [
        times("Top 10 of OR, ms a query", "top 10", 1e6),
        times("Indexing, µs a document", "index a document", 1e3),
        sizes("Memory for indexing, beyond the input, MB", "memory for indexing"),
        sizes("The index, MB", "index"),
    ]
    return {
        "bm25s": source.timed_table(["", *libraries, "bm25s over fibcode"], bm25s_rows),
        "bm25s-queries": str(run.speed_up("top 10", "verses", "fibcode", "bm25s")),
        "index-with-positions": megabytes("index", "fibcode with positions"),
        "memory-with-positions": megabytes("memory for indexing", "fibcode with positions"),
        "python-arrays": source.timed_table(
            ["", "Bits a value", "Encode, ns a value", "Decode, ns a value"],
            [array_row(codec, name) for codec, name in array_codecs.items()],
        ),
        "python-sets": source.timed_table(
            ["", "Bits an id", *(f"{task}, µs" for task in set_tasks)], map(set_row, ["fibcode", "pyroaring"])
        ),
        "python-cpu": source.machine,
    }
