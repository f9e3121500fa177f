"""The networks that come with the optional topohub package, as in `topohub:topozoo/Abilene`."""

import difflib
import json
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ..attributes.nodes import off_the_globe
from ..errors import TopologyError, excerpt
from ..options import ReadOptions

PREFIX = "topohub:"


def locate(name: str) -> Path:
    """The network's node-link file. A name is looked up in a listing, never joined to a path."""
    files = _files()
    key = name.removeprefix(PREFIX).strip().removesuffix(".json")
    if key in files:
        return files[key]
    nearest = " or ".join(PREFIX + each for each in _nearest(key, sorted(files)))
    groups = ", ".join(sorted({each.partition("/")[0] for each in files}))
    advice = (
        f"did you mean {nearest}?" if nearest else f"write GROUP/NAME, from the groups {groups}"
    )
    raise TopologyError(f"topohub has no network {excerpt(key)}; {advice}")


def options_for(file: Path, given: ReadOptions) -> ReadOptions:
    """topohub works out SNDlib's lengths as if all places were degrees, though some are pixels.

    Those lengths mean nothing, so such a network is read as its SNDlib file would be.
    """
    if file.parent.name == "sndlib":
        places = np.array([node["pos"] for node in json.loads(file.read_bytes())["nodes"]])
        if off_the_globe(*places.T).any():
            return replace(given, skip_attributes=f"dist,{given.skip_attributes or ''}")
    return replace(given, length_unit=given.length_unit or "km")


def _files() -> dict[str, Path]:
    package = find_spec("topohub")
    if package is None or not package.submodule_search_locations:
        raise TopologyError(
            f'{PREFIX} names need the topohub package; install it with pip install ".[topohub]"'
        )
    data = Path(package.submodule_search_locations[0]) / "data"
    return {
        path.relative_to(data).with_suffix("").as_posix(): path for path in data.rglob("*.json")
    }


def _nearest(key: str, keys: list[str]) -> list[str]:
    """A key with no group is compared with the networks' own names."""

    def comparable(each: str) -> str:
        return (each if "/" in key else each.rpartition("/")[2]).casefold()

    close = difflib.get_close_matches(key.casefold(), set(map(comparable, keys)), n=1)
    return [each for each in keys if comparable(each) in close][:3]
