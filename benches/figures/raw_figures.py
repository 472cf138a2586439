"""The manual's figures for raw streams and the command line."""

from figure import Figure, geometric_mean
from layout import Cell, Source, chart, our_names
from runs import KERNEL_NAMES

SEVEN_SETS = ["8-bit", "16-bit", "32-bit", "64-bit", "exponential", "normal", "gaps"]
KJV = "kjv-gaps"
COLUMNS = {KJV: "KJV gaps", "walk": "The walk"}
BIT_BY_BIT = "bit by bit"
CODE_LENGTHS = [f"{bits} bits" for bits in range(2, 94)]
OUTPUT_SIZES = [f"{1 << power} KiB" for power in range(2, 10)] + [f"{1 << power} MiB" for power in range(9)]
PEERS = {
    "sdsl": "Fibonacci in sdsl",
    "fastfibonacci": "Fibonacci in `fastfibonacci`",
    "fibonacci_codec": "Fibonacci in `fibonacci_codec`",
    "gamma": "Elias gamma",
    "delta": "Elias delta",
    "leb128": "LEB128",
    "streamvbyte64": "Stream VByte",
    "bitpacking": "bit packing",
}
SETS_OF_ALL_PEERS = [KJV, "16-bit"]
SHORT_LENGTHS = [1, 2, 4, 8, 16, 128]


def kernels(source: Source) -> dict[str, str]:
    run = source.run

    def speed_ups(data: str) -> list[Figure]:
        return [run.speed_up("decode", data, kernel, BIT_BY_BIT) for kernel in run.kernels]

    def walders(data: str) -> str:
        seconds = (run.row("decode", data, BIT_BY_BIT, is_timed=True) or {}).get("walder_seconds")
        return f"{seconds[0] / seconds[1]:.2f}" if seconds else ""

    # Reading the points of the two charts makes sure that none is missing.
    for task, points in [("decode by length", CODE_LENGTHS), ("decode by size", OUTPUT_SIZES)]:
        for point in points:
            for kernel in run.kernels:
                run.time(task, point, kernel)
    means = map(geometric_mean, zip(*map(speed_ups, SEVEN_SETS), strict=True))
    names = [KERNEL_NAMES[kernel] for kernel in run.kernels]
    rows: list[list[Cell]] = [
        [data, run.time("decode", data, BIT_BY_BIT), *speed_ups(data), walders(data)] for data in SEVEN_SETS
    ]
    widths = SEVEN_SETS[:4]
    brief: list[list[Cell]] = [["Walder's byte decoder", *map(walders, widths)]]
    brief += [
        [name, *(run.speed_up("decode", data, kernel, BIT_BY_BIT) for data in widths)]
        for kernel, name in our_names(["scalar", *run.main_kernels]).items()
    ]
    return {
        "walder-in-brief": source.timed_table(["Times as fast as bit by bit", *widths], brief),
        "walder": source.timed_table(
            ["Set", "Bit by bit, ns a value", f"Speed-up: {names[0]}", *names[1:], "Walder's"],
            [*rows, ["geometric mean", "", *means, ""]],
        ),
        "by-length": chart("by-length", "Decoding time by code length"),
        "by-size": chart("by-size", "Decoding time by output size"),
    }


def peers(source: Source) -> dict[str, str]:
    run, tasks = source.run, ["decode", "encode"]

    def codec_row(codec: str, name: str) -> list[Cell]:
        cells: list[Cell] = [name]
        for data in SETS_OF_ALL_PEERS:
            cells += [f"{run.bits('decode', data, codec):.2f}"]
            cells += [run.time(task, data, codec) for task in tasks]
        return cells

    def mean_row(peer: str) -> list[Cell]:
        def mean(task: str, kernel: str) -> Figure:
            return geometric_mean(run.speed_up(task, data, kernel, peer) for data in SEVEN_SETS)

        return [PEERS[peer], *(mean(task, kernel) for kernel in run.main_kernels for task in tasks)]

    def short_row(kernel: str) -> list[Cell]:
        speeds = (run.speed_up(f"lists of {length}", KJV, kernel, "sdsl") for length in SHORT_LENGTHS)
        return [f"Speed with {KERNEL_NAMES[kernel]}, as a multiple of sdsl's", *speeds]

    # These are the bars of the chart.
    for data in [*SEVEN_SETS, "zipf", "runs", KJV]:
        for kernel in run.kernels[1:]:
            run.speed_up("decode", data, kernel, "sdsl")
    ours = our_names(reversed(run.kernels))
    timed = ["decode, ns", "encode, ns"]
    mean_names = [f"{name}: {task}" for name in run.main_kernels.values() for task in tasks]
    return {
        "codecs": source.timed_table(
            ["Codec", "KJV gaps: bits", *timed, "16-bit: bits", *timed],
            [codec_row(codec, name) for codec, name in (ours | PEERS).items()],
        ),
        "codec-means": source.timed_table(
            ["fibcode's speed, as a multiple of", *mean_names], map(mean_row, ["sdsl", "delta"])
        ),
        "speed-ups": chart("speed-ups", "Decoding speed as a multiple of sdsl's, by data set"),
        "short-streams": source.timed_table(
            ["Values in a stream", *map(str, SHORT_LENGTHS)], map(short_row, run.main_kernels)
        ),
        "kjv-decode": source.by_kernel(lambda kernel: run.time("decode", KJV, kernel)),
        "kjv-over-sdsl": source.by_kernel(lambda kernel: run.speed_up("decode", KJV, kernel, "sdsl")),
    }


def cli(source: Source) -> dict[str, str]:
    run = source.run

    def speed(task: str, data: str, program: str) -> Figure:
        return Figure(1e3, 0, 3).over(run.time(task, data, program))

    def row(data: str, program: str, name: str) -> list[Cell]:
        is_ours = program in run.main_kernels
        size = run.bits("size", data, "fibcode" if is_ours else program) / 8
        speeds = [speed(task, data, program) for task in ["encode", "decode to text"]]
        to_array = speed("decode to u32", data, program) if is_ours else ""
        return [f"{COLUMNS[data]}: {name}", f"{size:.1%}", *speeds, to_array]

    programs = our_names(run.main_kernels) | {"zstd -1": "`zstd -1`"}
    header = [
        "",
        "Size, as a share of the text",
        "MB of text a second: encode",
        "decode",
        "with `--format u32`",
    ]
    rows = (row(data, *pair) for data in COLUMNS for pair in programs.items())
    return {
        "command-line": source.timed_table(header, rows),
        "walk-over-zstd": f"{run.size_ratio('size', 'walk', 'fibcode', 'zstd -1'):.0%}",
    }
