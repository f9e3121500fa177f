"""The subnetworks, units, stations and sensors that stand out."""

from heapq import nlargest
from itertools import islice

from torpor.runs.results.profile_tables import Table
from torpor.runs.results.tables import readable
from torpor.study.report.drawing import UNITS, bars, drawing, in_units
from torpor.study.report.page import Section
from torpor.study.report.traces import Row, Traces

ROWS_SHOWN, LOST_DRAWN = 12, 6
# For each table of a scenario, the columns that get a chart of their highest rows.
RANKED = {
    "subnetworks": ("throughput_bps", "mean_delay_s"),
    "units": ("dropped", "peak_buffer_bytes"),
    "stations": ("mean_delay_s", "dropped"),
    "sensors": ("energy_j",),
}
HEADINGS = {"dropped": "frames_dropped"}
FRAGMENTS = (
    "Each fragment of a packet is a frame, so there can be more of these than the packets that "
    "the results count as dropped."
)


def add_rankings(section: Section, traces: Traces) -> None:
    for name, columns in RANKED.items():
        lost = list(islice(filter(_is_lost, traces.rows(name, "name", "fate")), ROWS_SHOWN))
        if lost:
            total = sum(map(_is_lost, traces.rows(name)))
            which = f": the first {len(lost)} of {total:,}" * (total > len(lost))
            section.tables.append(_table(f"{name.capitalize()} that were lost{which}", lost))
        for column in columns:
            _rank(section, traces, name, column, lost[:LOST_DRAWN])


def _rank(section: Section, traces: Traces, name: str, column: str, lost: list[Row]) -> None:
    def value(row: Row) -> float:
        return float(row[column] or 0)

    if not (rows := nlargest(ROWS_SHOWN, traces.rows(name, "name", column), key=value)):
        return
    count = sum(1 for _ in traces.rows(name))
    which = f"the {len(rows)} highest of {count:,}" if count > len(rows) else ""
    measure, _, unit = column.rpartition("_")
    measure = (measure if unit in UNITS else HEADINGS.get(column, column)).replace("_", " ")
    if value(rows[0]):
        drawn = rows + [row for row in lost if row not in rows]
        notes = which and f"{which.capitalize()}.", "Those in red were lost." * bool(lost)
        caption = " ".join(filter(None, [*notes, FRAGMENTS * (column == "dropped")]))
        title = f"{name.capitalize()}: {measure}"
        with drawing(section.charts, f"{name}-{column}", title, caption) as axes:
            colours = ["C3" if _is_lost(row) else "C0" for row in drawn]
            bars(axes, {row["name"]: value(row) for row in drawn}, colours, text="")
            axes.locator_params("x", nbins=5)
            in_units(axes.xaxis, UNITS.get(unit, ""))
    if column == RANKED[name][0]:
        title = name.capitalize() + (f": {which} in {measure}" if which else "")
        section.tables.append(_table(title, rows))


def _is_lost(row: Row) -> bool:
    return row.get("fate", "working") != "working"


def _table(title: str, rows: list[Row]) -> Table:
    cells = [[row["name"], *map(_readable, list(row.values())[1:])] for row in rows]
    return Table(title, [HEADINGS.get(key, key) for key in rows[0]], cells)


def _readable(cell: str) -> str:
    try:
        number = float(cell)
    except ValueError:
        return cell
    return readable(number, 4)
