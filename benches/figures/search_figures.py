"""The manual's figures for blocks, posting lists, queries, merging and tantivy."""

from figure import Figure, geometric_mean
from layout import Beside, Cell, Source, chart, our_names, saving, table

LARGE_TEXTS = ["linux", "verses"]
TEXTS = [*LARGE_TEXTS, "wordnet"]
BLOCK_LEN = 128
COUNTS = ["count of AND", "count of OR", "count of a phrase"]
RANKED_QUERIES = [
    "top 10, one term",
    "top 10 of OR",
    "top 1,000 of OR",
    "top 10 of OR, 20 words",
    "top 10 of AND",
    "top 10 of a phrase",
]
BOOLEAN_KINDS = ["+a b c", "+a +b -c", "a b -c", "2 of 3 or 4", '"a b" c', '+"a b" +c']
BOOLEAN_KINDS += ["OR over two fields", "AND over two fields"]
LONG_ORS = ["30 words", "100 words", "300 words", "500 neighbours", "5,000 neighbours"]
QUERIES_IN_TANTIVY = [
    f"{what} of {query}" for what in ["count", "top 10"] for query in ["AND", "OR", "phrase"]
]


def blocks(source: Source) -> dict[str, str]:
    run, task = source.run, "decode blocks"
    peers = ["bit packing", "FastPFor"]

    def row(data: str) -> list[Cell]:
        times = [run.time(task, data, codec).times(BLOCK_LEN) for codec in [*peers, *run.main_kernels]]
        return [data, *(f"{run.bits(task, data, codec):.2f}" for codec in [*peers, run.kernel]), *times]

    header = [
        "Blocks",
        f"Bits a value: {peers[0]}",
        peers[1],
        "fibcode",
        f"ns to decode: {peers[0]}",
        peers[1],
    ]
    header += our_names(run.main_kernels).values()
    sets = [f"{text}, {kind}" for text in LARGE_TEXTS for kind in ["ids", "frequencies", "positions"]]
    return {"blocks": source.timed_table(header, map(row, sets))}


def lists(source: Source) -> dict[str, str]:
    run = source.run

    def sizes(name: str, task: str, codec: str) -> list[Cell]:
        return [name, *(f"{run.bits(task, text, codec):.2f}" for text in TEXTS)]

    def speeds(name: str, task: str, peer: str = "tantivy", texts: list[str] = TEXTS) -> list[Cell]:
        cells = (run.speed_up(task, text, kernel, peer) if text in texts else "" for text, kernel in columns)
        return [name, *cells]

    columns = {
        (text, kernel): f"{text}: {name}" for text in TEXTS for kernel, name in run.main_kernels.items()
    }
    ids, full = "size of ids", "size with positions"
    size_rows = [
        sizes("Ids: fibcode", ids, "fibcode"),
        sizes("Ids: tantivy", ids, "tantivy"),
        sizes("Ids: CRoaring", ids, "CRoaring"),
        sizes("Ids: Elias-Fano, without skip data", ids, "Elias-Fano"),
        sizes("Ids: interpolative coding, which cannot skip", ids, "interpolative"),
        sizes("With frequencies, positions and impacts: fibcode", full, "fibcode"),
        sizes("With frequencies, positions and score bounds: tantivy", full, "tantivy"),
        sizes("With frequencies, positions and impacts: Lucene", full, "Lucene"),
    ]
    speed_rows = [
        speeds("tantivy: the ids of an AND", "AND"),
        speeds("tantivy: decoding lists of 128 ids or more", "decode lists of 128 or more"),
        # No word of verses is that rare.
        speeds("tantivy: reading lists of 1 to 16 ids", "read lists of 1 to 16", texts=["linux", "wordnet"]),
        *(speeds(f"CRoaring: {name}", f"query: {name}", "CRoaring") for name in COUNTS[:2]),
        speeds("CRoaring: the ids of an AND", "AND", "CRoaring"),
    ]
    return queries(source) | {
        "list-sizes": table(["Bits a posting", *TEXTS], size_rows),
        "list-speeds": source.timed_table(["Our speed, as a multiple of", *columns.values()], speed_rows),
        "size-and-time": chart("lists", "Size against the time for an AND, beside tantivy and CRoaring"),
    }


def queries(source: Source) -> dict[str, str]:
    run = source.run

    def times(tasks: dict[str, str], texts: list[str], peers: list[str], unit: str = "µs") -> str:
        """Our time with each kernel, and each peer's with its ratio to that of our best."""
        factor = {"ns": 1, "µs": 1e-3, "ms": 1e-6}[unit]

        def cells(task: str, text: str) -> list[Cell]:
            ours = [run.time(task, text, kernel).times(factor) for kernel in run.main_kernels]
            theirs = [run.time(task, text, peer).times(factor) for peer in peers]
            return [*ours, *(Beside(time, time.over(ours[-1])) for time in theirs)]

        rows = ([f"{text}: {name}", *cells(task, text)] for text in texts for name, task in tasks.items())
        return source.timed_table([unit, *our_names(run.main_kernels).values(), *peers], rows)

    def tasks(names: list[str]) -> dict[str, str]:
        return {name: f"query: {name}" for name in names}

    def over_lucene(names: list[str]) -> str:
        pairs = [(task, text) for task in tasks(names).values() for text in LARGE_TEXTS]
        return source.by_kernel(
            lambda kernel: geometric_mean(run.speed_up(*pair, kernel, "Lucene") for pair in pairs)
        )

    engines, simple = ["Lucene", "tantivy"], RANKED_QUERIES + COUNTS
    boolean = [f"{what} of {kind}" for what in ["top 10", "count"] for kind in BOOLEAN_KINDS]
    long_ors = [f"{top} of a long OR, {kind}" for top in ["top 10", "top 10,000"] for kind in LONG_ORS]
    return {
        "simple-queries": times(tasks(simple), TEXTS, engines),
        "boolean-queries": times(tasks(boolean), LARGE_TEXTS, engines),
        "long-ors": times(tasks(long_ors), LARGE_TEXTS, ["a loop over all postings"], "ms"),
        "merging-lists": times({"a posting": "merge: lists"}, TEXTS, ["a loop over cursors"], "ns"),
        "merging-segments": str(run.speed_up("merge: whole segments", "wordnet", run.kernel, "tantivy")),
        "simple-over-lucene": over_lucene(simple),
        "boolean-over-lucene": over_lucene(boolean),
        "lucene": run.fields.get("peers", {}).get("Lucene", ""),
    }


def tantivy(source: Source) -> dict[str, str]:
    run = source.run
    pairs = [(text, other) for text in LARGE_TEXTS for other in ["stock", "tuned"]]

    def speed_up(task: str, text: str, kernel: str, other: str) -> Figure:
        return run.speed_up(task, text if kernel == run.kernel else f"{text}, {kernel}", "fibcode", other)

    def speeds(kernel: str, name: str) -> dict[str, list[Figure]]:
        queries = {
            f"{name}: {task}": [speed_up(task, text, kernel, other) for text, other in pairs]
            for task in QUERIES_IN_TANTIVY
        }
        means = [geometric_mean(column) for column in zip(*queries.values(), strict=True)]
        return queries | {f"{name}: geometric mean": means}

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
            [[name, *cells] for pair in run.main_kernels.items() for name, cells in speeds(*pair).items()],
        ),
        "tantivy-saving": saving(run.size_ratio("whole index", "linux", "fibcode", "stock")),
        "tantivy-indexing": source.by_kernel(lambda kernel: speed_up("indexing", "wordnet", kernel, "stock")),
    }
