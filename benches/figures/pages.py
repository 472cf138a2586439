"""The places in the manual where figures stand.

A page writes `<!--figure NAME-->TEXT<!--end-->`, and this module replaces the text.
"""

import os
import re
from pathlib import Path

from runs import Refusal

PLACE = re.compile(r"<!--figure ([\w-]+)-->(.*?)<!--end-->", re.DOTALL)
# In a figure's text, this stands for the path from its page to the CPU's folder.
RESULTS = "{results}"
TYPED_TIME = re.compile(r"\d (ns|µs|ms|[MG]B/s|times as (fast|long))\b|\d% (faster|slower|longer)")
# Its times are those of the timer's method, and no results.
PAGE_OF_THE_METHOD = "benchmarking.md"


def all_pages(checkout: Path) -> list[Path]:
    return [checkout / "README.md", *sorted(checkout.glob("docs/*.md"))]


def filled(page: Path, figures: dict[str, str], results: Path) -> str:
    """The page's text with today's figures."""
    text = page.read_text(encoding="utf-8")
    link = Path(os.path.relpath(results, page.parent)).as_posix()

    def replace(place: re.Match[str]) -> str:
        name = place[1]
        if "<!--figure" in place[2]:
            raise Refusal(f"{page.name}: the figure {name} lacks its <!--end-->")
        if name not in figures:
            raise Refusal(f"{page.name}: there is no figure named {name}")
        # Markdown takes a line that starts with a comment for HTML, and breaks the paragraph there.
        starts_line = text[: place.start()].rpartition("\n")[2].strip(" -") == ""
        if starts_line and not figures[name].startswith("\n"):
            raise Refusal(f"{page.name}: put a word before the figure {name}, since it starts a line")
        return f"<!--figure {name}-->{figures[name].replace(RESULTS, link)}<!--end-->"

    rest = PLACE.sub("", text)
    if "<!--figure" in rest or "<!--end" in rest:
        raise Refusal(f"{page.name}: a <!--figure NAME--> or an <!--end--> has no partner")
    if page.name != PAGE_OF_THE_METHOD and (typed := TYPED_TIME.search(rest)):
        raise Refusal(f'{page.name}: "{typed[0]}" is a measurement that no saved run gives; make it a figure')
    return PLACE.sub(replace, text)


def filled_pages(checkout: Path, figures: dict[str, str], results: Path) -> dict[Path, str]:
    pages = {page: filled(page, figures, results) for page in all_pages(checkout)}
    cited = {place[1] for text in pages.values() for place in PLACE.finditer(text)}
    if unused := sorted(figures.keys() - cited):
        raise Refusal(f"no page cites {', '.join(unused)}")
    return pages
