"""The results that involve no timing, and so do not depend on the CPU: how to get them, and their tables."""

import json
import re
from collections.abc import Iterator

from layout import Source, table
from programs import CHECKOUT, RELEASE, data_file, output_of
from runs import Row, Run

FIBCODE = RELEASE / "fibcode"
EXECUTABLE = "/bin/bash"
LINEAR_FORM_BLOCKS = ["8", "32", "64", "128", "512", "4096", "65536", "gzip -6"]
LINEAR_FORM_INPUTS = ["text", "executable", "bitmap, 1 bit in 1,000", "random"]
DAMAGED_CODES = ["Fibonacci", "Elias delta", "LEB128"]
DAMAGED_SETS = ["gaps", "zipf", "16-bit", "runs"]


def row(task: str, data: str, codec: str, text: object) -> Row:
    return {"task": task, "set": data, "codec": codec, "text": str(text)}


def rows_of_table(task: str, markdown: str, label_columns: int) -> Iterator[Row]:
    header, _, *lines = (
        line.strip("| ").split(" | ") for line in markdown.splitlines() if line.startswith("|")
    )
    for cells in lines:
        for column, cell in zip(header[label_columns:], cells[label_columns:], strict=True):
            yield row(task, ", ".join(cells[:label_columns]), column, cell)


def all_rows() -> Iterator[Row]:
    report = json.loads(output_of(FIBCODE, "compare", "--values", "--json", data_file("kjv-gaps")))
    for code in [report["entropy"], *report["codes"]]:
        name = code["code"] + (f" ({code['parameter']})" if code["parameter"] else "")
        yield row("codes", name, "bits a value", f"{code['bits_per_value']:.2f}")
    for size in json.loads(output_of(FIBCODE, "compare", "--lists", "--json", data_file("kjv-lists")))[
        "sizes"
    ]:
        yield row("lists", size["method"], "bits a posting", f"{size['bits_per_posting']:.2f}")
    for method in json.loads(output_of(FIBCODE, "classic", "compare", "--json", data_file("kjv")))["methods"]:
        yield row("classics", method["method"], "bits a byte", f"{method['bits_per_byte']:.3f}")
    ratios = output_of(CHECKOUT / "scripts/measure-linear-form", data_file("kjv"), EXECUTABLE)
    yield from rows_of_table("linear form", ratios, 1)
    yield from rows_of_table("damage", output_of(RELEASE / "examples/resync"), 2)
    for kind, count in re.findall(r"(\w+): +(\d+) pages", output_of(RELEASE / "examples/pages")):
        yield row("pages", kind, "pages", f"{int(count):,}")


def measure() -> Run:
    commit = output_of("git", "rev-parse", "--short=10", "HEAD").strip()
    return Run({"commit": commit, "rows": list(all_rows())})


def figures(source: Source) -> dict[str, str]:
    run = source.run

    def grid(task: str, sets: list[str], columns: list[str]) -> list[list[str]]:
        return [[data, *(run.text(task, data, column) for column in columns)] for data in sets]

    # The best parameter is part of a code's name, so the run must give the names.
    codes = [row["set"] for row in run.rows if row["task"] == "codes"] or ["entropy"]
    damages = [f"{data}, {bit}" for data in DAMAGED_SETS for bit in ["flipped", "lost", "added"]]
    classics = {f"classic-{row['set']}": row["text"] for row in run.rows if row["task"] == "classics"}
    return classics | {
        "codes": table(["Code", "Bits a value"], grid("codes", codes, ["bits a value"])),
        "golomb-for-each-list": run.text("lists", "Golomb for each list", "bits a posting"),
        "kjv-lists": run.text("lists", "fibcode", "bits a posting"),
        "linear-form": table(
            ["Block bits", *LINEAR_FORM_INPUTS], grid("linear form", LINEAR_FORM_BLOCKS, LINEAR_FORM_INPUTS)
        ),
        "damage": table(["Set, and the bit is", *DAMAGED_CODES], grid("damage", damages, DAMAGED_CODES)),
        "plain-pages": run.text("pages", "plain", "pages"),
        "compressed-pages": run.text("pages", "compressed", "pages"),
    }
