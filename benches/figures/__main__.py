"""Measures the figures of the manual, saves them under bench-results/CPU, and writes them into its pages.

A figure that the timer has marked is measured again, and never published. docs/benchmarking.md has more.
"""

import argparse
import json
import re
import sys
from pathlib import Path
from typing import NamedTuple

from layout import Source
from measuring import gaps_of, is_code_of, listed, measure
from pages import filled_pages
from parts import PARTS
from programs import CHECKOUT, WORK, charts
from runs import Refusal, Run, write_whole

RESULTS = CHECKOUT / "bench-results"
# Names the CPU whose figures the pages show.
PUBLISHED = RESULTS / "published.json"


class Cpu(NamedTuple):
    name: str

    @property
    def folder(self) -> Path:
        return RESULTS / "-".join(re.findall(r"[a-z0-9]+", self.name.lower()))

    def saved(self, part: str) -> Path:
        return self.folder / f"{part}.json"


def published_files(cpu: Cpu) -> dict[Path, str]:
    """The pages and the charts, as the saved runs make them."""
    figures: dict[str, str] = {}
    for name, part in PARTS.items():
        run = Run.load(cpu.saved(name))
        figures |= part.figures(Source(name, run, cpu.name))
        if run.gaps:
            raise Refusal(f"these figures cannot be published; run `measure {name}`:{listed(run.gaps)}")
    for path in RESULTS.glob("*/*.json"):
        if any(row.get("mark") for row in Run.load(path).rows):
            raise Refusal(f"{path} has marked rows; keep only the steady ones")
    files = filled_pages(CHECKOUT, figures, cpu.folder)
    files |= {cpu.folder / name: svg for name, svg in charts(cpu.folder).items()}
    return files | {PUBLISHED: json.dumps({"cpu": cpu.name}) + "\n"}


def outdated_files(cpu: Cpu) -> dict[Path, str]:
    files = published_files(cpu).items()
    return {path: text for path, text in files if not path.exists() or path.read_text("utf-8") != text}


def write(cpu: Cpu) -> None:
    for path, text in outdated_files(cpu).items():
        write_whole(path, text)
        print(f"wrote {path.relative_to(CHECKOUT)}")


def check(cpu: Cpu) -> None:
    if names := [str(path.relative_to(CHECKOUT)) for path in outdated_files(cpu)]:
        raise Refusal(f"these differ from the saved runs; run `scripts/figures write`: {', '.join(names)}")
    print("The pages and the charts agree with the saved runs.")


def measure_parts(cpu: Cpu, names: list[str], tries: int, resumes: bool) -> None:
    if not is_code_of("HEAD"):
        raise Refusal("the code has changes; commit them, so that the runs name the commit that they measure")
    # All builds come first, since none may run beside a benchmark.
    print("building", flush=True)
    for build in dict.fromkeys(PARTS[name].build for name in names):
        build()
    unsteady = []
    for name in names:
        print(f"measuring {name}", flush=True)
        unfinished = WORK / cpu.folder.name / f"{name}.json"
        run = Run.load(unfinished) if resumes else Run()
        if run.rows and not is_code_of(run.fields["commit"]):
            raise Refusal(f"the code has changed since {name} was begun; measure it without --resume")
        brands = (Run.load(cpu.saved(part)).fields.get("cpu") for part in PARTS)
        run = measure(PARTS[name], run, tries, unfinished, next(filter(None, brands), None))
        if gaps := gaps_of(PARTS[name], run):
            print(f"{name} is not saved, since these figures stayed marked:{listed(gaps)}", flush=True)
            unsteady.append(name)
        else:
            run.steady().save(cpu.saved(name))
    if unsteady:
        raise Refusal(f"stop other work, and run `measure --resume {' '.join(unsteady)}`")
    write(cpu)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("scripts/figures", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    measuring = commands.add_parser("measure", help="run the benchmarks, and then write")
    measuring.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    measuring.add_argument("--tries", type=int, default=5, help="for a figure that is marked (default: 5)")
    measuring.add_argument("--resume", action="store_true", help="keep the steady figures of the last try")
    writing = commands.add_parser("write", help="make the pages and the charts agree with the saved runs")
    for command in [measuring, writing]:
        command.add_argument("--cpu", help='another CPU than the published one, such as "AMD EPYC (Zen 4)"')
    commands.add_parser("check", help="fail unless they agree; nothing is timed").set_defaults(cpu=None)
    arguments = parser.parse_args()
    if arguments.command == "measure" and (unknown := set(arguments.parts) - PARTS.keys()):
        measuring.error(f"there is no part {min(unknown)}; the parts are {', '.join(PARTS)}")
    if arguments.cpu is not None and Cpu(arguments.cpu).folder == RESULTS:
        parser.error("--cpu needs a name with letters or digits")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    try:
        cpu = Cpu(arguments.cpu or json.loads(PUBLISHED.read_bytes())["cpu"])
        if arguments.command == "measure":
            measure_parts(cpu, arguments.parts or list(PARTS), arguments.tries, arguments.resume)
        elif arguments.command == "write":
            write(cpu)
        else:
            check(cpu)
    except (Refusal, OSError) as error:
        sys.exit(f"figures: {error}")


if __name__ == "__main__":
    main()
