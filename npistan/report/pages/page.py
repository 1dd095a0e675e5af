"""A page of sections, as one HTML file that needs no other file, no network and no script.

Every string is shown as text, so names from a user's file need no care here.
"""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, cast

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from npistan import __version__
from npistan.report.text.tables import Table

REPORT = "report.html"

_MOST_ROWS = 30


@dataclass(frozen=True)
class Picture:
    """A saved SVG file, which the page takes in. The caption also stands in for it aloud."""

    path: Path
    caption: str

    @property
    def uri(self) -> str:
        """The file's content as the source of an image."""
        return f"data:image/svg+xml;base64,{b64encode(self.path.read_bytes()).decode()}"


@dataclass(frozen=True)
class Notes:
    """A list of remarks, and what to say if there are none."""

    items: Sequence[str]
    otherwise: str = ""


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. One that is `folded` opens on a click."""

    title: str
    blocks: Sequence["Block"]
    folded: bool = False


Block: TypeAlias = str | Picture | Table | Notes | Section
"""A string is a paragraph."""


@dataclass(frozen=True)
class Page:
    """A report: the finding in paragraphs, any reasons not to trust it, and then the evidence."""

    title: str
    finding: Sequence[str]
    sections: Sequence[Section]
    alerts: Sequence[str] = ()


def folded_if_long(table: Table) -> Block:
    """A long table opens on a click, so that the sections after it stay in reach."""
    if len(table.rows) <= _MOST_ROWS:
        return table
    return Section(f"Show the {len(table.rows):,} rows", [table], folded=True)


def with_one_picture(sections: Sequence[Section], picture: Picture) -> list[Section]:
    """The sections with `picture` in place of their first one, and with no other."""
    left = [picture]

    def kept(block: Block) -> list[Block]:
        if isinstance(block, Section):
            return [replace(block, blocks=[one for part in block.blocks for one in kept(part)])]
        if isinstance(block, Picture):
            return [left.pop()] if left else []
        return [block]

    return cast(list[Section], [one for section in sections for one in kept(section)])


def write_page(page: Page, folder: Path) -> None:
    """Write `report.html` into a folder."""
    html = _template().render(page=page, version=__version__)
    # A percentage stays on one line.
    (folder / REPORT).write_text(html.replace(" %", "\N{NO-BREAK SPACE}%"), encoding="utf-8")


def fragment(section: Section) -> str:
    """A section alone, to stand in someone else's page."""
    macros: Any = _template().make_module({"page": Page("", [], []), "version": __version__})
    return str(macros.section(section, 3))


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("npistan.report.pages", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("page.html")
