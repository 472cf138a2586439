"""Repeats a part's races until every figure that the manual cites is steady."""

import subprocess
from pathlib import Path

from layout import Source
from parts import Part
from programs import CHECKOUT
from runs import Gap, Refusal, Run

# A run names a commit, so everything that a figure may depend on must be as that commit has it.
MEASURED_CODE = [".", ":!*.md", ":!bench-results"]
GAPS_SHOWN = 20


def is_code_of(commit: str) -> bool:
    return (
        subprocess.run(["git", "diff", "--quiet", commit, "--", *MEASURED_CODE], cwd=CHECKOUT).returncode == 0
    )


def gaps_of(part: Part, run: Run) -> set[Gap]:
    part.figures(Source("", run, ""))
    return run.gaps


def listed(gaps: set[Gap]) -> str:
    lines = sorted(set(map(str, gaps)))
    more = [f"and {len(lines) - GAPS_SHOWN} more"] if len(lines) > GAPS_SHOWN else []
    return "".join(f"\n  {line}" for line in lines[:GAPS_SHOWN] + more)


def measure(part: Part, run: Run, tries: int, unfinished: Path, cpu: str | None) -> Run:
    """Fills the gaps of `run`, and keeps each step in `unfinished`. The result may still have marked rows.

    Every timed run must be of `cpu`, or if that is None, of the same CPU as the first.
    """
    for _ in range(tries):
        if not (gaps := gaps_of(part, run)):
            break
        if run.rows:
            print(f"{len(gaps)} figures are not steady yet:{listed(gaps)}", flush=True)
        for new in part.measure(gaps):
            expected = cpu or run.fields.get("cpu")
            if expected and new.fields.get("cpu", expected) != expected:
                raise Refusal(f"this CPU is not the {expected} of the saved runs; name it with --cpu")
            run = run.filled_from(new, gaps_of(part, run))
            run.save(unfinished)
        # More tries would not help with these. Other gaps may be new, since the first try tells the kernels.
        if absent := {gap for gap in gaps_of(part, run) & gaps if gap.mark is None}:
            raise Refusal(f"the benchmark did not give these figures; is a library missing?{listed(absent)}")
    return run
