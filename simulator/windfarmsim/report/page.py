"""The blocks that a report is made of, and their rendering as one self-contained page."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import ClassVar, Literal

import jinja2

from windfarmsim import __version__
from windfarmsim.report.figures.canvas import Picture, Width


@dataclass(frozen=True)
class Badge:
    """A verdict. It shows as a sign, a word and a colour."""

    text: str
    tone: Literal["good", "bad", "neutral"]


@dataclass(frozen=True)
class Headline:
    """One of the few numbers that answer the reader's question."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    kind: ClassVar[str] = "text"
    text: str
    width: Width = "full"


@dataclass(frozen=True)
class Notes:
    """Caveats, set apart. Nothing shows if there are none."""

    kind: ClassVar[str] = "notes"
    notes: Sequence[str]
    width: Width = "full"


@dataclass(frozen=True)
class Table:
    """Rows that each begin with their heading. A cell of None is a dash, explained by `missing`.

    Cells are aligned as numbers unless the table is `prose`, whose rows are stacked on a narrow page.
    """

    kind: ClassVar[str] = "table"
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | Badge | None]]
    caption: str = ""
    missing: str = "not available"
    prose: bool = False
    width: Width = "full"

    @property
    def has_gaps(self) -> bool:
        """Whether any cell is None."""
        return any(cell is None for row in self.rows for cell in row)


@dataclass(frozen=True)
class Plot:
    """A picture with its legend. The title and the picture's description are its alternative text."""

    kind: ClassVar[str] = "plot"
    title: str
    picture: Picture
    caption: str = ""

    @property
    def width(self) -> Width:
        """The share of a row that the picture was drawn for."""
        return self.picture.width


@dataclass(frozen=True)
class Listing:
    """Preformatted text, folded away under its title."""

    kind: ClassVar[str] = "listing"
    title: str
    text: str
    width: Width = "full"


Block = Text | Notes | Table | Plot | Listing


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. They fill rows from the left, each taking its `width`."""

    title: str
    blocks: Sequence[Block]
    badge: Badge | None = None


def render_page(
    kind: str,
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    *,
    answer: str = "",
    headlines: Sequence[Headline] = (),
    badge: Badge | None = None,
) -> str:
    """HTML that needs no other file. `kind` is the sort of report, and `answer` comes first. All text is escaped."""
    return _template().render(
        kind=kind,
        title=title,
        subtitle=subtitle,
        sections=[section for section in sections if section.blocks],
        answer=answer,
        headlines=headlines,
        badge=badge,
        version=__version__,
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("windfarmsim.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["data_url"] = _data_url
    return environment.get_template("page.html")


def _data_url(svg: str) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
