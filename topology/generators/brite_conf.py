"""A generator from one of BRITE's `.conf` files."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

from ..errors import FieldError
from ..options import ReadOptions
from ..text.source import open_source
from .conf_syntax import ModelBlock, model_blocks
from .flat import Barabasi, Waxman
from .top_down import TopDown

_Generator = TypeVar("_Generator")


class _Key(NamedTuple):
    """A setting of the file, the field that it fills, and how its value is read."""

    name: str
    field: str
    read: Callable[[ModelBlock, str], object]


def _one_of(*names: str) -> Callable[[ModelBlock, str], object]:
    return partial(ModelBlock.choice, choices=dict(enumerate(names, start=1)))


def _megabits(block: ModelBlock, key: str) -> float:
    return block.number(key) * 1e6


def _bandwidth_keys(distribution: str, stem: str, prefix: str = "") -> list[_Key]:
    distributions = _one_of("constant", "uniform", "heavy-tailed", "exponential")
    return [
        _Key(distribution, f"{prefix}bandwidth", distributions),
        _Key(f"{stem}Min", f"{prefix}bandwidth_min", _megabits),
        _Key(f"{stem}Max", f"{prefix}bandwidth_max", _megabits),
    ]


_BARABASI_KEYS = [
    _Key("HS", "plane_km", ModelBlock.number),
    _Key("LS", "square_km", ModelBlock.number),
    _Key("NodePlacement", "placement", _one_of("random", "heavy-tailed")),
    _Key("m", "m", ModelBlock.whole_number),
]
_WAXMAN_KEYS = [
    *_BARABASI_KEYS,
    _Key("GrowthType", "growth", _one_of("incremental", "all")),
    _Key("alpha", "alpha", ModelBlock.number),
    _Key("beta", "beta", ModelBlock.number),
]
_FLAT_BANDWIDTH_KEYS = _bandwidth_keys("BWDist", "BW")
# BRITE's own order. The comments that its editor writes into these files swap the middle two.
_EDGE_CONNECTIONS = _one_of("random", "smallest-degree", "smallest-non-leaf", "k-degree")
_TOP_DOWN_KEYS = [
    _Key("edgeConn", "edge_connection", _EDGE_CONNECTIONS),
    *_bandwidth_keys("BWInter", "BWInter", prefix="as_"),
    *_bandwidth_keys("BWIntra", "BWIntra"),
]

_FLAT_MODELS = {
    1: ("waxman", "router"),
    2: ("barabasi", "router"),
    3: ("waxman", "as"),
    4: ("barabasi", "as"),
}
_TOP_DOWN = 5
_OTHER_MODELS = {
    6: "bottom-up",
    7: "router file",
    8: "AS file",
    9: "router Barabasi-Albert 2",
    10: "AS Barabasi-Albert 2",
    11: "router GLP",
    12: "AS GLP",
}


def read_brite_conf(
    path: str | os.PathLike[str], encoding: str | None = None
) -> Waxman | Barabasi | TopDown:
    """The generator that a file describes, or TopologyError with the file, line and cause."""
    with open_source(os.fspath(path), ReadOptions(encoding=encoding)) as source:
        first, *others = model_blocks(source)
    if first.whole_number("Name") == _TOP_DOWN:
        return _top_down(first, others)
    generator = _flat(first)
    if others:
        raise source.error("only a top-down model (Name = 5) has more models", others[0].line)
    return generator


class _Arguments:
    """A generator's fields, each remembered with the setting that it came from."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self._origins: dict[str, tuple[ModelBlock, str]] = {}

    def read(self, block: ModelBlock, keys: list[_Key], prefix: str = "") -> None:
        for key in keys:
            self.values[prefix + key.field] = key.read(block, key.name)
            self._origins[prefix + key.field] = block, key.name

    def read_graph(self, block: ModelBlock, size_field: str, prefix: str = "") -> tuple[str, str]:
        """Read all of a flat model but its bandwidths, and return its kind and level."""
        model, level = _flat_model(block)
        block.refuse_keys_beyond(["Name", "N", *_names(_WAXMAN_KEYS + _FLAT_BANDWIDTH_KEYS)])
        self.read(block, [_Key("N", size_field, ModelBlock.whole_number)])
        self.read(block, _WAXMAN_KEYS if model == "waxman" else _BARABASI_KEYS, prefix)
        return model, level

    def build(self, generator: Callable[..., _Generator], **others: str) -> _Generator:
        try:
            return generator(**self._without_unused_maxima(), **others)
        except FieldError as error:
            block, key = self._origins[error.field]
            raise block.error(key, error.cause) from None

    def _without_unused_maxima(self) -> dict[str, Any]:
        """Files leave -1 or 0 for the maximum of a distribution that has none."""
        values = dict(self.values)
        for field in ("bandwidth", "as_bandwidth"):
            if values.get(field) in ("constant", "exponential") and values[f"{field}_max"] <= 0:
                del values[f"{field}_max"]
        return values


def _flat(block: ModelBlock) -> Waxman | Barabasi:
    arguments = _Arguments()
    model, level = arguments.read_graph(block, "nodes")
    arguments.read(block, _FLAT_BANDWIDTH_KEYS)
    if model == "waxman":
        return arguments.build(Waxman, level=level)
    return arguments.build(Barabasi, level=level)


def _top_down(block: ModelBlock, levels: list[ModelBlock]) -> TopDown:
    if len(levels) != 2:
        cause = f"needs two more models, for the ASes and then the routers, but has {len(levels)}"
        raise block.error("Name", f"= {_TOP_DOWN} (top-down) {cause}")
    block.refuse_keys_beyond(["Name", "k", *_names(_TOP_DOWN_KEYS)])
    arguments = _Arguments()
    arguments.read(block, _TOP_DOWN_KEYS)
    if arguments.values["edge_connection"] == "k-degree":
        arguments.read(block, [_Key("k", "k", ModelBlock.whole_number)])
    as_model, upper = arguments.read_graph(levels[0], "ases", prefix="as_")
    router_model, lower = arguments.read_graph(levels[1], "routers")
    if (upper, lower) == ("router", "as"):
        raise levels[0].error("Name", "is a model of routers; put the model of ASes first")
    return arguments.build(TopDown, as_model=as_model, router_model=router_model)


def _flat_model(block: ModelBlock) -> tuple[str, str]:
    code = block.whole_number("Name")
    if code in _FLAT_MODELS:
        return _FLAT_MODELS[code]
    if code == _TOP_DOWN:
        raise block.error("Name", f"= {code} (top-down) must be the file's first model")
    raise block.error(
        "Name",
        f"= {code:g} ({_OTHER_MODELS.get(code, 'unknown')}) is not supported; choose 1 or 3 for "
        "Waxman, 2 or 4 for Barabasi, or 5 for top-down",
    )


def _names(keys: list[_Key]) -> list[str]:
    return [key.name for key in keys]
