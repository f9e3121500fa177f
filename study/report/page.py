"""A report's parts, and their way into HTML. The template escapes every name."""

import base64
import io
from dataclasses import dataclass, field
from importlib.resources import files
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
from matplotlib.figure import Figure

from torpor.runs.results.profile_tables import Table

MEDIA_TYPES = {"svg": "image/svg+xml", "pdf": "application/pdf"}
LONGEST_NAME = 60  # In letters, which may take four bytes each.
CREATOR = "torpor report"
MARKS = (CREATOR.encode(), b'href="data:,">\n<title>Torpor')  # Of the files that we have written.
STYLE: Any = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
    "text.parse_math": False,  # A name with dollar signs stays as it is.
}


class Chart(NamedTuple):
    name: str  # Of its files.
    title: str
    caption: str
    figure: Figure

    def data_url(self, format: str) -> str:
        buffer = io.BytesIO()
        self.figure.savefig(buffer, format=format)
        return f"data:{MEDIA_TYPES[format]};base64,{base64.b64encode(buffer.getvalue()).decode()}"

    def save(self, file: Path) -> None:
        file.parent.mkdir(parents=True, exist_ok=True)
        with matplotlib.rc_context(STYLE):
            self.figure.savefig(file, dpi=200, metadata={"Creator": CREATOR})


@dataclass
class Section:
    title: str
    text: str = ""
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


@dataclass
class Page:
    title: str
    answer: str
    facts: dict[str, str]
    sections: list[Section]

    def html(self) -> str:
        source = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
        with matplotlib.rc_context(STYLE):
            return str(jinja2.Template(source, autoescape=True).render(page=self))

    def chart_files(self, folder: Path) -> dict[Path, Chart]:
        """Names that a file system might take for the same are numbered."""
        found, taken = dict[Path, Chart](), set[str]()
        for chart in (chart for section in self.sections for chart in section.charts):
            stem = chart.name[:LONGEST_NAME]
            names = chain([stem], (f"{stem}-{number}" for number in count(2)))
            name = next(each for each in names if each.casefold() not in taken)
            taken.add(name.casefold())
            found |= {folder / f"{name}.{format}": chart for format in ("pdf", "svg", "png")}
        return found
