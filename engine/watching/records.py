"""What `record` writes: rows that stream to CSV files, in the order of a run on one rank."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Collection, Iterator
from typing import Any

import msgpack

from torpor.engine.contract.errors import ContractError
from torpor.engine.watching.tables import Listing, TableFolder, guarded
from torpor.store.codec.codec import Codec
from torpor.store.codec.plain import as_json
from torpor.store.disk.files import GrowingFile
from torpor.store.errors import UnstorableError
from torpor.store.system import scratch_folder

MOST_TABLES = 100
BUFFER_BYTES, LINE_BYTES = 2**19, 64  # For all tables together; what a line holds beside its text.
NAME = re.compile(r"\w[\w-]{0,59}")
SPECIAL = re.compile(r"""^['=+\-@\t]|[",\r\n]""")
FIRST_COLUMNS = ("time_s", "node")
MISSING = object()


class Table:
    """`texts` are the columns that have had text."""

    def __init__(self, file: GrowingFile, columns: tuple[str, ...], rows: int, texts: Any) -> None:
        self.file, self.columns, self.rows, self.texts = file, columns, rows, set(texts)
        self.lines: list[str] = []

    def flush(self) -> None:
        if self.lines:
            self.file.append("".join(self.lines).encode(errors="replace"))
            self.lines = []


class Recorder:
    """On ranks, rows are `held` until all have come as far, and then rank 0 adds them in order."""

    def __init__(self, folder: TableFolder, reserved: Collection[str] = ()) -> None:
        self.folder = folder
        self.tables: dict[str, Table] = {}
        self.kernel: Any = None  # On ranks.
        self._reserved, self._codec = reserved, Codec()
        self._held: Any = None
        self._buffered, self._serial, self._time, self._time_text = 0, 0, 0, "0.0"

    def add(self, name: Any, time: int, node: Any, values: dict[str, Any]) -> None:
        table = self.tables.get(name) if type(name) is str else None
        if table is None:
            table = self._table(name, values)
        if time != self._time:
            self._time, self._time_text = time, repr(time / 1e9)
        cells = [self._time_text, self._cell(node, table, "node")]
        for column in table.columns:
            value = values.get(column, MISSING)
            if value is MISSING or len(values) != len(table.columns):
                raise _other_columns(name, table, values)
            cells.append(self._cell(value, table, column))
        if values and not table.columns:
            raise _other_columns(name, table, values)
        line = ",".join(cells) + "\r\n"
        table.lines.append(line)
        table.rows += 1
        self._buffered += LINE_BYTES + len(line)
        if self._buffered > BUFFER_BYTES:
            self.flush()

    def hold(self, order: tuple[int, ...], name: Any, time: int, node: Any, values: Any) -> None:
        """Within a step, the rows go by their `order`."""
        if self._held is None:
            self._held = tempfile.TemporaryFile(dir=scratch_folder())  # noqa: SIM115
        self._serial += 1
        key = self.kernel.now, self.kernel.microstep, *order, self._serial
        plain = {column: self._plain(value, column) for column, value in values.items()}
        row = self._codec.pack((_checked_name(name), time, node, plain))
        self._held.write(msgpack.packb((key, row)))

    def take_held(self) -> Iterator[tuple[Any, bytes]]:
        held, self._held = self._held, None
        if held is not None:
            with held:
                held.seek(0)
                yield from msgpack.Unpacker(held, read_size=2**16, use_list=False)

    def add_held(self, row: bytes) -> None:
        name, time, node, values = self._codec.unpack(row)
        self.add(name, time, node, values)

    def flush(self) -> None:
        self._buffered = 0
        for table in self.tables.values():
            table.flush()

    def listing(self) -> Listing:
        self.flush()
        tables = self.tables.items()
        return {name: {"rows": each.rows, "texts": sorted(each.texts)} for name, each in tables}

    def dump(self) -> dict[str, Any]:
        self.flush()
        return {
            name: (each.file.mark(), each.columns, each.rows, sorted(each.texts))
            for name, each in self.tables.items()
        }

    def load(self, dump: dict[str, Any]) -> None:
        """A temporary folder has none of the earlier rows, so its tables start anew."""
        for name, (mark, *rest) in () if self.folder.is_temporary else dump.items():
            self.tables[name] = Table(self._file(name, mark), *rest)

    def _table(self, name: Any, values: dict[str, Any]) -> Table:
        name = _checked_name(name)
        if name in self.tables:
            return self.tables[name]
        for other in (*self._reserved, *self.tables):
            if other.casefold() == name.casefold():
                raise ContractError(f"the run has a table '{other}' already; give another name")
        if len(self.tables) == MOST_TABLES:
            raise ContractError(
                f"'{name}' is one table too many: a run has up to {MOST_TABLES}; "
                "put what differs in a column"
            )
        for column in values.keys() & FIRST_COLUMNS:
            raise ContractError(f"every record has the column '{column}'; give yours another name")
        table = self.tables[name] = Table(self._file(name, None), tuple(values), 0, ())
        table.lines.append(",".join(map(_text_cell, (*FIRST_COLUMNS, *values))) + "\r\n")
        return table

    def _file(self, name: str, mark: Any) -> GrowingFile:
        return GrowingFile(self.folder.made() / f"{_checked_name(name)}.csv", mark)

    def _cell(self, value: Any, table: Table, column: str) -> str:
        if type(value) is int or type(value) is float or type(value) is bool:
            return repr(value)
        if type(value) is str:
            table.texts.add(column)
            return _text_cell(value)
        return "" if value is None else self._cell(self._plain(value, column), table, column)

    def _plain(self, value: Any, column: str) -> Any:
        """A number, a text or None. Any other storable value becomes its JSON."""
        if type(value) in (int, float, str, bool) or value is None:
            return value
        if getattr(value, "shape", None) == ():  # One of numpy's numbers.
            return self._plain(value.item(), column)
        try:
            plain = as_json(self._codec.copy(value))
        except UnstorableError as error:
            raise ContractError(f"the column '{column}' cannot be recorded: {error}") from None
        return json.dumps(plain, ensure_ascii=False) if isinstance(plain, (list, dict)) else plain


def _checked_name(name: Any) -> str:
    if not (isinstance(name, str) and NAME.fullmatch(name)):
        raise ContractError(
            f"a table is named by up to 60 letters, digits, _ and -, and not {name!r:.80}"
        )
    return str(name)


def _text_cell(text: str) -> str:
    if SPECIAL.search(text) is None:
        return text
    text = guarded(text)
    return '"' + text.replace('"', '""') + '"' if any([each in text for each in '",\r\n']) else text  # noqa: C419


def _other_columns(name: str, table: Table, values: dict[str, Any]) -> ContractError:
    return ContractError(
        f"the first record of '{name}' had the columns ({', '.join(table.columns)}), and this one "
        f"has ({', '.join(values)}); give None for a value that is missing"
    )
