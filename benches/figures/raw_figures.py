"""The manual's figures for raw streams and the command line."""

from figure import Figure, geometric_mean
from layout import KERNEL_NAMES, Cell, Source, chart

SEVEN_SETS = ["8-bit", "16-bit", "32-bit", "64-bit", "exponential", "normal", "gaps"]
KJV = "kjv-gaps"
# Seconds for ten million values, bit by bit and by his fast decoder, as in `measure/src/sets.rs`.
WALDER = {
    "8-bit": (3.32, 0.80),
    "16-bit": (6.35, 1.42),
    "32-bit": (12.9, 2.74),
    "64-bit": (22.23, 5.33),
    "exponential": (6.66, 1.49),
    "normal": (6.49, 1.47),
}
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

    def walder_row(data: str) -> list[Cell]:
        his = f"{WALDER[data][0] / WALDER[data][1]:.2f}" if data in WALDER else ""
        return [data, run.time("decode", data, BIT_BY_BIT), *speed_ups(data), his]

    # Reading the points of the two charts makes sure that none is missing.
    for task, points in [("decode by length", CODE_LENGTHS), ("decode by size", OUTPUT_SIZES)]:
        for point in points:
            for kernel in run.kernels:
                run.time(task, point, kernel)
    means = map(geometric_mean, zip(*map(speed_ups, SEVEN_SETS), strict=True))
    names = [KERNEL_NAMES[kernel] for kernel in run.kernels]
    return {
        "walder": source.timed_table(
            ["Set", "Bit by bit, ns a value", f"Speed-up: {names[0]}", *names[1:], "Walder's"],
            [*map(walder_row, SEVEN_SETS), ["geometric mean", "", *means, ""]],
        ),
        "by-length": chart("by-length", "Decoding time by code length"),
        "by-size": chart("by-size", "Decoding time by output size"),
    }


def peers(source: Source) -> dict[str, str]:
    run = source.run

    def codec_row(codec: str, name: str) -> list[Cell]:
        cells: list[Cell] = [name]
        for data in SETS_OF_ALL_PEERS:
            cells += [f"{run.bits('decode', data, codec):.2f}"]
            cells += [run.time(task, data, codec) for task in ["decode", "encode"]]
        return cells

    def mean_row(peer: str) -> list[Cell]:
        def mean(task: str) -> Figure:
            return geometric_mean(run.speed_up(task, data, run.kernel, peer) for data in SEVEN_SETS)

        return [PEERS[peer], mean("decode"), mean("encode")]

    # These are the bars of the chart.
    for data in [*SEVEN_SETS, "zipf", "runs", KJV]:
        for kernel in run.kernels[1:]:
            run.speed_up("decode", data, kernel, "sdsl")
    ours = {kernel: f"fibcode, {KERNEL_NAMES[kernel]}" for kernel in reversed(run.kernels)}
    short = [run.speed_up(f"lists of {length}", KJV, run.kernel, "sdsl") for length in SHORT_LENGTHS]
    return {
        "codecs": source.timed_table(
            [
                "Codec",
                "KJV gaps: bits",
                "decode, ns",
                "encode, ns",
                "16-bit: bits",
                "decode, ns",
                "encode, ns",
            ],
            [codec_row(codec, name) for codec, name in (ours | PEERS).items()],
        ),
        "codec-means": source.timed_table(
            ["fibcode's speed, as a multiple of", "Decoding", "Encoding"], map(mean_row, ["sdsl", "delta"])
        ),
        "speed-ups": chart("speed-ups", "Decoding speed as a multiple of sdsl's, by data set"),
        "short-streams": source.timed_table(
            ["Values in a stream", *map(str, SHORT_LENGTHS)],
            [["Decoding speed, as a multiple of sdsl's", *short]],
        ),
        "kjv-decode": str(run.time("decode", KJV, run.kernel)),
        "kjv-over-sdsl": str(run.speed_up("decode", KJV, run.kernel, "sdsl")),
        "kjv-over-delta": str(run.speed_up("decode", KJV, run.kernel, "delta")),
        "peers-cpu": source.machine,
    }


def cli(source: Source) -> dict[str, str]:
    run, programs = source.run, ["fibcode", "zstd -1"]

    def speed(task: str, program: str) -> Figure:
        return run.time(task, KJV, program).reciprocal().times(1e3)

    rows: list[list[Cell]] = [
        ["Size, as a share of the text", *(f"{run.bits('size', KJV, each) / 8:.1%}" for each in programs)],
        ["Encode, MB of text a second", *(speed("encode", each) for each in programs)],
        ["Decode to text", *(speed("decode to text", each) for each in programs)],
        ["Decode with `--format u32`", speed("decode to u32", "fibcode"), ""],
    ]
    return {"command-line": source.timed_table(["", "fibcode", "`zstd -1`"], rows)}
