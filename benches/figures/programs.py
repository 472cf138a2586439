"""Building and running the benchmarks, and making their input."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from runs import Refusal, Run

CHECKOUT = Path(__file__).resolve().parents[2]
# The data, the Python environment and the unfinished runs.
WORK = CHECKOUT / "target/figures"
RELEASE = CHECKOUT / "target/release"
PEERS = CHECKOUT / "benches/peers"
TANTIVY = CHECKOUT / "integrations/tantivy"
PYTHON = WORK / "python/bin/python"
# The manual names these versions.
PYTHON_PEERS = ["bm25s==0.3.17", "numba", "numcodecs", "pcodec", "pyroaring"]

Argument = str | Path


def output_of(*command: Argument) -> str:
    try:
        return subprocess.check_output(command, cwd=CHECKOUT, text=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise Refusal(f"{' '.join(map(str, command))} failed: {error}") from error


def run_of(*command: Argument) -> Run:
    print("  " + " ".join(map(str, command)).replace(f"{CHECKOUT}/", ""), flush=True)
    with tempfile.TemporaryDirectory() as folder:
        output_of(*command, "--save", path := Path(folder, "run.json"))
        return Run.load(path)


def data_file(name: str) -> Path:
    path = WORK / f"data/{name}.txt"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with (pending := path.with_suffix(".new")).open("wb") as file:
            if subprocess.run([sys.executable, CHECKOUT / "scripts/make-text", name], stdout=file).returncode:
                raise Refusal(f"the data set {name} could not be made")
        pending.replace(path)
    return path


def build(package: Path, *options: str) -> None:
    place: list[Argument] = ["--manifest-path", package / "Cargo.toml", "--target-dir", package / "target"]
    output_of("cargo", "build", "--quiet", "--release", "--locked", *place, *options)


def build_cli() -> None:
    build(CHECKOUT, "--package", "fibcode-cli", "--bins", "--example", "beside_zstd")


def build_examples() -> None:
    # With the command line's features, so that the library is compiled once.
    packages = ["--package", "fibcode-cli", "--package", "fibcode"]
    build(CHECKOUT, *packages, "--example", "resync", "--example", "pages")
    build_cli()


def build_peers() -> None:
    build(PEERS)


def lucene_jars() -> str:
    if not (folder := os.environ.get("LUCENE_JARS")):
        raise Refusal(
            "set LUCENE_JARS to a folder with Lucene's jars; docs/benchmarking.md tells how to get one"
        )
    return folder


def build_lists() -> None:
    build_peers()
    # Without a text this only starts Lucene, so that a wrong Java shows before the long runs.
    output_of(PEERS / "target/release/lists", "--no-sparse", "--lucene", lucene_jars())


def build_tantivy() -> None:
    output_of(TANTIVY / "apply")
    build(TANTIVY)


def build_python() -> None:
    output_of(sys.executable, "-m", "venv", PYTHON.parents[1])
    output_of(PYTHON, "-m", "pip", "install", "--quiet", CHECKOUT / "bindings/python", *PYTHON_PEERS)


def charts(results: Path) -> dict[str, str]:
    """Each chart of a CPU's folder, by the name of its file."""
    # These are the options of the README's test command, so that its build serves here too.
    example = ["--workspace", "--all-features", "--example", "charts"]
    output_of("cargo", "build", "--quiet", "--locked", *example, "--target-dir", CHECKOUT / "target")
    with tempfile.TemporaryDirectory() as folder:
        output_of(CHECKOUT / "target/debug/examples/charts", results, folder)
        return {path.name: path.read_text(encoding="utf-8") for path in Path(folder).iterdir()}
