"""The choices that settle a file whose content leaves room for doubt."""

from dataclasses import dataclass, field


def _help(text: str) -> dict[str, str]:
    return {"help": text}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is also a command-line flag: `delay_unit` is `--delay-unit`.

    None leaves the choice to the file.
    """

    format: str | None = field(
        default=None, metadata=_help("Format of the topology file, if not the one detected.")
    )
    encoding: str | None = field(
        default=None, metadata=_help("Text encoding of the file, such as utf-16 or cp1250.")
    )
    separator: str | None = field(
        default=None, metadata=_help("What parts the columns: space, tab, comma, semicolon, pipe.")
    )
    decimal: str | None = field(default=None, metadata=_help("The decimal mark: point or comma."))
    header: str | None = field(
        default=None, metadata=_help("Whether an edge list's first row is a header: yes or no.")
    )
    columns: str | None = field(
        default=None,
        metadata=_help(
            "An edge list's columns in order, from source, target, delay, bandwidth, length, "
            "weight, loss, relationship and skip: for example source,target,delay_ms."
        ),
    )
    delay_unit: str | None = field(
        default=None, metadata=_help("Unit of delays that state none, such as ms.")
    )
    bandwidth_unit: str | None = field(
        default=None, metadata=_help("Unit of bandwidths that state none, such as Mbps.")
    )
    length_unit: str | None = field(
        default=None, metadata=_help("Unit of lengths that state none: km, m or mi.")
    )
    loss_unit: str | None = field(
        default=None, metadata=_help("Unit of losses that state none: fraction or percent.")
    )
    coordinates: str | None = field(
        default=None,
        metadata=_help(
            "Unit of coordinates in a file that is not BRITE or Inet: degrees, km or none."
        ),
    )
    link_ends: str | None = field(
        default=None, metadata=_help("How node-link JSON refers to nodes: id or position.")
    )
    skip_attributes: str | None = field(
        default=None,
        metadata=_help("Attributes of GML, GraphML or JSON to pass over, such as cost,speed."),
    )
    directed: bool | None = field(
        default=None, metadata=_help("Read each row as one direction of a link.")
    )
