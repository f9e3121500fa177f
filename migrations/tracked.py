"""traces/tracked.csv, which had no column of items at first."""

import csv
import io
import zlib
from pathlib import Path

from torpor.store.disk.files import PARTIAL, checksum_of, writing

OLD_HEADER = b"time_s,model,variable,value\r\n"
Mark = tuple[int, int]  # The length of the file at the checkpoint, and the CRC-32 of that much.


def upgraded(path: Path, mark: Mark | None) -> Mark | None:
    """Give each row an empty cell more, and return the mark of the new file.

    If the run is killed before its next checkpoint, the file is new and the mark is still old.
    """
    if mark is None or not path.is_file():
        return mark
    with path.open("rb") as file:
        header = file.readline(100)
    if header != OLD_HEADER and checksum_of(path, mark[0]) == mark[1]:
        return mark
    text = path.read_bytes().decode(errors="surrogateescape")
    old = new = (0, 0)
    lines = []
    for number, row in enumerate(csv.reader(io.StringIO(text, newline=""))):
        if old[0] >= mark[0]:
            break
        lines.append(_line([*row[:4], "" if number else "items"]))
        old, new = _advanced(old, _line(row[:4])), _advanced(new, lines[-1])
    if old != tuple(mark):  # It is damaged, which its reader will say.
        return mark
    with writing(path):
        (partial := path.with_name(path.name + PARTIAL)).write_bytes(b"".join(lines))
        partial.replace(path)
    return new


def _line(row: list[str]) -> bytes:
    csv.writer(text := io.StringIO()).writerow(row)
    return text.getvalue().encode(errors="surrogateescape")


def _advanced(mark: Mark, line: bytes) -> Mark:
    return mark[0] + len(line), zlib.crc32(line, mark[1])
