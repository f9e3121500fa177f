"""Checks the options of a Network, and gives each the form that its Plan has."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from numbers import Integral, Real
from os import PathLike
from typing import Any

import numpy as np

from torpor.engine.contract.coupled import whole_delays
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.seconds import (
    SLOW_LINK,
    in_seconds,
    refuse_seconds,
    refuse_short_column,
)
from torpor.engine.contract.time import MS, US, nanoseconds
from torpor.nodes.node import Node
from torpor.nodes.plan import indexes_in
from torpor.parameters import suggestion
from torpor.store.disk.columns import resized, spilled
from torpor.units import parse_rate

TABLE_FILE = re.compile(r"(?i)\.(csv|tsv|txt|json)$")


def checked_node(node: Any) -> Node:
    if isinstance(node, type) and issubclass(node, Node):
        raise ContractError(f"give an instance, {node.__name__}(), and not the class")
    if not isinstance(node, Node):
        mend = "; give the others as roles=[(role, nodes), ...]" * isinstance(node, Iterable)
        raise ContractError(f"a Network runs an instance of a torpor.Node, not {node!r}{mend}")
    return node


def graph_or_none(topology: Any) -> Any:
    if isinstance(topology, Integral) and int(topology) >= 0:
        return None
    if hasattr(topology, "delays_ns"):
        return topology
    mend = "; torpor.Topology.from_networkx converts it" if hasattr(topology, "edges") else ""
    mend = "; torpor.read_topology reads a file" if isinstance(topology, str) else mend
    raise ContractError(f"a Network needs a Topology or a number of nodes, not {topology!r}{mend}")


def checked_time(name: str, time: Any, least: int = 0) -> int:
    """A number that is under the `least`, and more than 1, was meant in another unit."""
    try:
        whole = nanoseconds(time)
    except ContractError as error:
        raise ContractError(f"{name}: {error}") from None
    refuse_seconds(time, US, name)
    if 1 < whole < least and not isinstance(time, str):
        raise in_seconds(time, name)
    return whole


def delay_fields(
    graph: Any, size: int, overlay: bool, delay: Any, regions: Any, least: Any
) -> dict[str, Any]:
    """The delay of the couplings, as `coupled`, and the Plan's fields for what comes beyond it."""
    if (least is not None) != callable(delay):
        raise ContractError("a delay that is a function needs min_delay, and no other takes one")
    if callable(delay):
        function: Callable[[int, int], float] = delay
        return {"coupled": checked_time("min_delay", least), "function": function}
    is_one = isinstance(delay, str) or not isinstance(delay, Iterable)
    if isinstance(delay, Mapping | PathLike) or (
        isinstance(delay, str) and TABLE_FILE.search(delay)
    ):
        raise ContractError('give a table of delays as torpor.read_delays(table, unit="ms")')
    is_labelled = hasattr(delay, "nanoseconds")
    listed, least = (None, 0) if is_one or is_labelled else _delay_column(_by_labels(delay))
    listed = delay.nanoseconds if is_labelled else listed
    if listed is not None and listed.ndim == 2:
        fields = _matrix(listed, _rows_of(regions, delay, graph), size, delay)
        refuse_short_column(listed, least)
        return fields
    if regions is not None:
        raise ContractError("regions need a matrix of the delays between them")
    if listed is None and delay is not None:
        return {"coupled": checked_time("delay", delay)}
    if overlay and (graph is not None or listed is not None):
        raise ContractError("an overlay needs a delay for any pair: one, a matrix or a function")
    if listed is None:
        return {"coupled": MS if graph is None else spilled(graph.delays_ns())}
    if listed.shape != graph.source.shape:
        raise ContractError(f"there are {len(listed)} delays for {len(graph.source)} links")
    refuse_short_column(listed, least)
    return {"coupled": whole_delays("node", "node", listed)}


def _rows_of(regions: Any, delay: Any, graph: Any) -> Any:
    """The regions as rows of the matrix, if they are given by name."""
    if isinstance(regions, str):
        columns = getattr(graph, "node_data", {})
        if regions not in columns:
            known = suggestion(regions, columns) if columns else "give a name for each node"
            raise ContractError(f"regions: the nodes have no column '{regions}'; {known}")
        regions = columns[regions]
    if regions is None:
        return None
    regions = _in_order(regions if hasattr(regions, "__len__") else list(regions))
    if not (isinstance(next(iter(regions), None), str) or hasattr(delay, "nanoseconds")):
        return regions
    names = getattr(delay, "names", None) or getattr(delay, "index", None)
    if names is None or callable(names):
        raise ContractError("regions have names, and the delays have none; see torpor.read_delays")
    from torpor.topology.regions import region_key  # The readers are slow to import.

    rows = {region_key(str(name)): row for row, name in enumerate(names)}
    are_numbered = all(name.isdecimal() for name in rows)

    @cache
    def row_of(region: Any) -> Any:
        if not (isinstance(region, str) or are_numbered):
            return region
        if (row := rows.get(region_key(str(region)))) is None:
            known = suggestion(str(region), list(map(str, names)))
            raise ContractError(f"regions: the delays have no region '{region}'; {known}")
        return row

    return np.fromiter(map(row_of, regions), np.int32, len(regions))


def _in_order(values: Any) -> Any:
    """A Series goes by node."""
    is_by_node = hasattr(values, "sort_index") and set(values.index) == set(range(len(values)))
    return values.sort_index() if is_by_node and values.ndim == 1 else values


def _matrix(matrix: Any, regions: Any, size: int, given: Any) -> dict[str, Any]:
    count = len(matrix)
    if matrix.shape != (count, count) or count == 0:
        raise ContractError(f"a matrix of delays is square, and this has the shape {matrix.shape}")
    if regions is None and count != size:
        raise ContractError(f"a matrix of {count} rows needs regions, a row for each of the nodes")
    rows = np.arange(size) if regions is None else _column("regions", regions)
    if rows.shape != (size,) or not np.isin(rows, np.arange(count)).all():
        raise ContractError(f"regions needs {size} whole numbers, each from 0 to {count - 1}")
    used = np.bincount(rows.astype(np.int32), minlength=count)
    # A node seldom sends to itself, so a region of one has no say in the lookahead.
    crossed = np.outer(used, used) - np.diag(used) > 0
    if hasattr(given, "nanoseconds"):
        for source, target in np.argwhere(np.isnan(matrix) & crossed):
            mend = "; give read_delays one, as within=" * int(source == target)
            pair = f"from {given.names[source]} to {given.names[target]}"
            raise ContractError(f"the table has no delay {pair}{mend}")
        matrix = np.nan_to_num(matrix)
    whole = whole_delays("node", "node", matrix)
    least = int(whole[crossed].min()) if crossed.any() else 0
    matrix = np.ascontiguousarray(np.maximum(whole, least))
    return {"coupled": least, "matrix": matrix, "regions": spilled(rows.astype(np.int32))}


def _by_labels(delay: Any) -> Any:
    """A DataFrame's columns, in the order of its rows."""
    if not hasattr(delay, "columns") or list(delay.columns) == list(delay.index):
        return delay
    rows, columns = list(map(str, delay.index)), list(map(str, delay.columns))
    if sorted(rows) == sorted(columns):
        return delay.iloc[:, list(map(columns.index, rows))]
    if list(map(str, range(len(rows)))) in (rows, columns):  # One side has no labels.
        return delay
    raise ContractError(
        "the rows and the columns of a matrix of delays need the same labels, and differ in "
        f"{', '.join(sorted({*rows} ^ {*columns})) or 'their counts':.200}"
    )


def _delay_column(delays: Any) -> tuple[Any, int]:
    """As numbers, and the least that the longest of them can be if they have the right unit."""
    delays = delays if hasattr(delays, "__len__") else list(delays)
    try:
        return _column("delay", delays), US
    except ContractError:
        cells = np.asarray(delays, object)
        if not any(isinstance(cell, str) for cell in cells.flat):
            raise
        return np.vectorize(partial(checked_time, "delay"), [np.int64])(cells), 0


def _column(name: str, values: Any) -> Any:
    values = _in_order(values)
    try:
        column = np.asarray(values if hasattr(values, "__len__") else list(values))
    except (TypeError, ValueError):
        column = np.array(None)
    if column.dtype.kind not in "iuf" or column.ndim == 0:
        raise ContractError(f"{name} takes numbers, not {values!r:.60}")
    return column


def checked_loss(loss: Any) -> float:
    if not (isinstance(loss, Real) and 0 <= float(loss) <= 1):
        raise ContractError(f"loss is a chance from 0 to 1, not {loss!r}")
    return float(loss)


def checked_rates(name: str, given: Any, size: int) -> Any:
    if given is None:
        return None
    if isinstance(given, str):
        try:
            given = parse_rate(given)
        except ValueError as error:
            raise ContractError(f"{name}: {error}") from None
    rates = _column(name, [given] if isinstance(given, Real) else given).astype(float)
    if rates.shape not in ((1,), (size,)) or not (rates > 0).all():
        raise ContractError(f"{name} needs a positive rate in bits per second, or {size} of them")
    return spilled(rates)


def checked_jitter(jitter: Any, has_slow_links: bool) -> Any:
    if jitter is None or callable(jitter):
        return jitter
    return checked_time("jitter", jitter, US * has_slow_links) or None


def checked_roles(node: Any, roles: Any, size: int) -> tuple[tuple[Node, ...], Any]:
    """The Nodes, and a column with the position of each index's among them."""
    listed = list(roles.items() if isinstance(roles, dict) else roles or ())
    if not listed:
        return (checked_node(node),), None
    if not all(_is_role(each) for each in listed):
        raise ContractError(
            "roles is a list of pairs, as in [(Tracker(), 0), (Seed(), range(1, 9))]"
        )
    subjects = checked_node(node), *(checked_node(role) for role, _ in listed)
    column = resized(np.empty(0, np.int16 if len(subjects) < 2**15 else np.int32), size)
    for position, (role, nodes) in enumerate(listed, 1):
        indexes = indexes_in(nodes, size)
        for index in indexes[column[indexes] != 0][:1]:
            names = (type(each).__name__ for each in (subjects[column[index]], role))
            raise ContractError(f"node {index} is given two roles: {' and '.join(names)}")
        column[indexes] = position
    return subjects, column


def _is_role(pair: Any) -> bool:
    return isinstance(pair, tuple | list) and len(pair) == 2 and not isinstance(pair[1], Node)


def churn_fields(session: Any, downtime: Any, has_slow_links: bool) -> dict[str, Any]:
    if session is None and downtime is not None:
        raise ContractError("downtime needs a session, the time for which a node stays up")
    spans = {"session": session, "downtime": session if downtime is None else downtime}
    for name, span in spans.items():
        if span is None or callable(span):
            continue
        least = SLOW_LINK if name == "session" else US
        if (whole := checked_time(name, span, least * has_slow_links)) == 0:
            raise ContractError(f"{name} is in nanoseconds, and must be one at least, not {span}")
        spans[name] = whole if isinstance(span, str) else span
    return spans
