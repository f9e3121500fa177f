"""The CSV files of a run's tables: where they are, how text stays text, and how they are read."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from torpor.parameters import ScenarioError, suggestion
from torpor.store.system import scratch_folder

FORMULA = re.compile(r"'*[=+\-@\t\r]")
GUARD = re.compile(rf"^'(?={FORMULA.pattern})")
WORDS = {"": None, "True": True, "False": False}

Listing = dict[str, dict[str, Any]]  # By a table's name: its `rows`, and its columns of `texts`.


def guarded(text: str) -> str:
    """What a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{text}" if FORMULA.match(text) else text


def pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise ScenarioError("a DataFrame needs pandas; run: pip install pandas") from None
    return pandas


class TableFolder:
    """With no `path` it is temporary: made when first needed, and removed with this object."""

    def __init__(self, path: Path | None = None) -> None:
        self.path, self.is_temporary = path and path.absolute(), path is None

    def made(self) -> Path:
        if self.path is None:
            self.path = Path(tempfile.mkdtemp(prefix="torpor-tables-", dir=scratch_folder()))
            weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)
        return self.path

    def move_to(self, folder: Path, listing: Listing) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for name in listing:
            shutil.move(self.made() / f"{name}.csv", folder / f"{name}.csv")

    def read(self, name: str, listing: Mapping[str, Mapping[str, Any]]) -> Any:
        """A DataFrame. The columns of a table that is not in the listing get pandas's own types."""
        files = {file.stem: file for file in self.path.glob("*.csv")} if self.path else {}
        if name not in files:
            mend = "`record` makes one, and so does a Scenario with observe and observe_every"
            raise ScenarioError(
                f"there is no table {name!r}; {suggestion(name, sorted(files)) if files else mend}"
            )
        texts = listing.get(name, {}).get("texts", ())
        headings = pandas().read_csv(files[name], nrows=0).columns
        numbers = [each for each in headings if GUARD.sub("", each) not in texts]
        frame = pandas().read_csv(
            files[name],
            dtype={each: str for each in headings if each not in numbers},
            keep_default_na=False,
            na_values={each: ["", "nan"] for each in numbers},
            low_memory=False,  # Or else a column's type could change between chunks.
        )
        for heading in (each for each in headings if each not in numbers):
            frame[heading] = frame[heading].str.replace(GUARD, "", regex=True)
        if inexact := [each for each in numbers if name in listing and _is_inexact(frame[each])]:
            cells = pandas().read_csv(files[name], usecols=inexact, dtype=str, na_filter=False)
            for heading in inexact:
                frame[heading] = pandas().Series(list(map(_exact, cells[heading])), dtype=object)
        return frame.rename(columns=lambda heading: GUARD.sub("", heading))


def _is_inexact(column: Any) -> bool:
    """pandas makes floats or text of whole numbers that have gaps, or are very large."""
    if column.dtype.kind != "f":
        return column.dtype.kind not in "iub" and len(column) > 0
    return bool(column.abs().between(2.0**53, 2.0**64).any() and not (column % 1).any())


def _exact(cell: str) -> Any:
    if cell in WORDS:
        return WORDS[cell]
    return int(cell) if cell.removeprefix("-").isdecimal() else float(cell)
