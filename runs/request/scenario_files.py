"""TOML scenario files."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from torpor._built_in import BUILT_IN
from torpor.parameters import ScenarioError, suggestion
from torpor.topology import TopologyError
from torpor.topology.notes import Notes
from torpor.topology.text.encoding import decoded_chunks

VERSION = 2
MAX_BYTES = 2**26
MAX_DEPTH = 16
MAX_TABLES = 10_000
MAX_WORD = 1000
CLASS_KEYS = ("kind", "attack", "defence", "protocol", "congestion")
TYPOGRAPHIC_QUOTES = "\u2018\u2019\u201c\u201d\u201e"

_TEXT_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?|'''
    r"""'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+""",
    re.DOTALL,
)
_PART = r"[ \t]*+[\w-]++[ \t]*+"
_DEEP_KEY = re.compile(rf"(?:\.{_PART}){{{MAX_DEPTH + 1}}}")
_LONG_WORD = re.compile(rf"(?<![\w-])[\w-]{{{MAX_WORD + 1}}}")
_TABLE_NAME = re.compile(
    rf"(?m)^[ \t]*+\[\[?({_PART}(?:\.{_PART})*+)\]|^((?:{_PART}\.)++)(?={_PART}=)"
)


def read_scenario_file(path: Path) -> tuple[str, dict[str, Any]]:
    """The scenario that a file names, and its other keys as settings. Paths in it are resolved.

    Every value becomes text, as if given to `--set`. So a time with no unit is refused here too.
    """
    try:
        settings = _as_text(_parse(path), 0)
        _check_version(version := settings.pop("version", str(VERSION)))
        scenario = _take_scenario(settings)
        _lift_parameters(settings)
        if version == "1":
            _state_delays(settings.get("topology"))
    except (ScenarioError, TopologyError) as error:
        raise ScenarioError(f"{path}: {error}") from None
    if scenario.endswith(".py") or ".py:" in scenario:
        scenario = _beside(path, scenario)
    return scenario, _with_paths(settings, path)


def _with_paths(value: Any, file: Path, key: str = "") -> Any:
    """Resolve the paths of every topology, and of every class that is named as FILE.py:Class."""
    if key == "topology" and isinstance(value, str):
        value = {"file": value}
    if isinstance(value, dict):
        inside = "topology." if key == "topology" else ""
        if inside and "file" in value and isinstance(value.get("nodes"), str):
            value = value | {"nodes": _beside(file, value["nodes"])}
        return {name: _with_paths(item, file, inside + name) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_paths(item, file) for item in value]
    is_path = key in ("topology.file", "topology.conf", "cdf") and not value.startswith("topohub:")
    return _beside(file, value) if is_path or (key in CLASS_KEYS and ".py:" in value) else value


def text_in(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ScenarioError(f"cannot read the file ({error.strerror})") from None
    if len(data) > MAX_BYTES:
        raise ScenarioError(f"a scenario file may have at most {MAX_BYTES // 2**20} MiB")
    text = "".join(decoded_chunks(iter([data] if data else []), None, Notes()))
    _refuse_costly(text)
    return text.rstrip("\x1a")


def comments_in(text: str) -> list[str]:
    return [each.rstrip() for each in _TEXT_OR_COMMENT.findall(text) if each.startswith("#")]


def _parse(path: Path) -> dict[str, Any]:
    text = text_in(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ScenarioError(f"its values nest over {MAX_DEPTH} deep") from None
    except ValueError as error:
        raise ScenarioError(f"it is not valid TOML: {error}{_advice(text, str(error))}") from None


def _refuse_costly(text: str) -> None:
    """What would take the parser hundreds of times its size, or time by its square."""
    bare = _TEXT_OR_COMMENT.sub(
        lambda found: "" if found[0][0] == "#" else f"{hash(found[0]):x}", text
    )
    if _DEEP_KEY.search(bare):
        raise ScenarioError(f"its values nest over {MAX_DEPTH} deep")
    if _LONG_WORD.search(bare):
        raise ScenarioError(f"a key or a number has over {MAX_WORD:,} characters")
    seen, tables, header = set[tuple[str, str]](), 0, ""
    for found in _TABLE_NAME.finditer(bare):
        header = found[1] or header
        if (name := (header, found[2])) not in seen:
            seen.add(name)
            tables += found[0].count(".") + bool(found[1])
        if tables > MAX_TABLES:
            raise ScenarioError(
                f"it names over {MAX_TABLES:,} tables; put a large topology in a file of its own"
            )


def _advice(text: str, complaint: str) -> str:
    number = complaint.partition("at line ")[2].partition(",")[0]
    lines = text.split("\n")
    line = lines[int(number) - 1] if number.isdecimal() else lines[-1]
    if any(quote in line for quote in TYPOGRAPHIC_QUOTES):
        return '; use straight quotes, as in "30s"'
    if "\N{NO-BREAK SPACE}" in line:
        return "; the line has a no-break space, so type its spaces again"
    if "\\" in line:
        return "; write a path with / or in 'single quotes'"
    unquoted = "=" in line and '"' not in line and "'" not in line
    return '; text and quantities need quotes, as in "30s"' if unquoted else ""


def _as_text(value: Any, depth: int) -> Any:
    if depth > MAX_DEPTH:
        raise ScenarioError(f"its values nest over {MAX_DEPTH} deep")
    if isinstance(value, dict):
        return {key: _as_text(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_text(item, depth + 1) for item in value]
    return str(value).lower() if isinstance(value, bool) else str(value)


def _check_version(version: Any) -> None:
    if version not in ("1", str(VERSION)):
        raise ScenarioError(f"it has version {version}, and this release reads 1 and {VERSION}")


def _state_delays(topology: Any) -> None:
    """In version 1, a listed link with no delay or placed ends has 1 ms, whatever others have."""
    links = topology.get("links") if isinstance(topology, dict) else None
    if not isinstance(links, list) or "default_delay" in topology:
        return
    stated = [isinstance(link, dict) and "delay" in link for link in links]
    if any(stated) and not all(stated):
        topology["default_delay"] = "1ms"


def _take_scenario(settings: dict[str, Any]) -> str:
    scenario = settings.pop("scenario", None)
    if not isinstance(scenario, str):
        hint = suggestion("scenario", settings)
        found = f" (it has {hint.split()[-1][:-1]})" if hint.startswith("did") else ""
        raise ScenarioError(f'it needs a line like scenario = "ospf" above its tables{found}')
    return scenario.lower() if scenario.lower() in BUILT_IN else scenario


def _lift_parameters(settings: dict[str, Any]) -> None:
    """Parameters may stand at the top, or under [parameters]."""
    parameters = settings.pop("parameters", {})
    if not isinstance(parameters, dict):
        raise ScenarioError("'parameters' must be a table")
    if repeated := parameters.keys() & settings.keys():
        raise ScenarioError(f"'{min(repeated)}' is given both at the top and under [parameters]")
    settings.update(parameters)


def _beside(file: Path, name: str) -> str:
    # A file written on Windows may part its folders with backslashes.
    return str(file.parent / os.path.expanduser(name.replace("\\", "/")))  # noqa: PTH111
