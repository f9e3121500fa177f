"""Parameters: frozen dataclasses whose fields are parsed and checked by their annotations."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass
from typing import Any, NamedTuple, Self, get_type_hints

from torpor.engine.errors import suggestion
from torpor.scenarios.conversion import choices_of, convert, required, show, unit_of
from torpor.scenarios.errors import ScenarioError
from torpor.topology import Topology, TopologyError, read_topology


class ParameterError(ScenarioError):
    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"parameter '{self.key}': {self.problem}"


class Description(NamedTuple):
    name: str
    unit: str
    default: str
    help: str


def parameter(
    default: Any = MISSING,
    help: str = "",
    *,
    factory: Any = MISSING,
    minimum: float | None = None,
    maximum: float | None = None,
    positive: bool = False,
) -> Any:
    """A field with a line of help and bounds. The default may be text, such as "1Gbps"."""
    metadata = {"help": help, "minimum": minimum, "maximum": maximum, "positive": positive}
    return dataclasses.field(default=default, default_factory=factory, metadata=metadata)


@dataclass(frozen=True)
class Parameters:
    """A field takes a value of its type, or text as on the command line.

    A field that is itself Parameters is a group, whose keys are written `group.key`.
    """

    def __post_init__(self) -> None:
        for field, hint in self._fields():
            try:
                value = _checked(getattr(self, field.name), hint, field.metadata)
            except ParameterError as error:
                raise ParameterError(f"{field.name}.{error.key}", error.problem) from None
            except TopologyError:
                raise
            except ValueError as error:
                raise ParameterError(field.name, str(error)) from None
            object.__setattr__(self, field.name, value)

    @classmethod
    def configured(cls, settings: Mapping[str, Any]) -> Self:
        """An instance from values by key. A group's are nested, or have dotted keys."""
        values = nested(settings)
        known = {field.name: field for field, _ in cls._fields()}
        for key in values.keys() - known.keys():
            names = [description.name for description in cls.describe()]
            raise ParameterError(key, f"there is no such parameter; {suggestion(key, names)}")
        for key, field in known.items():
            if key not in values and field.default is field.default_factory is MISSING:
                raise ParameterError(key, "it has no default, so it must be given")
        return cls(**values)

    @classmethod
    def describe(cls) -> Iterator[Description]:
        for field, hint in cls._fields():
            hint = required(hint)
            if _is_group(hint):
                for inner in hint.describe():
                    yield inner._replace(name=f"{field.name}.{inner.name}")
                continue
            given = field.default not in (MISSING, None)
            default = show(convert(field.default, hint), hint) if given else ""
            yield Description(field.name, _unit_name(hint), default, field.metadata.get("help", ""))

    def settings(self) -> dict[str, str]:
        """The values that are set, as `--set` would take them. A topology is left out."""
        settings: dict[str, str] = {}
        for field, hint in self._fields():
            value = getattr(self, field.name)
            if isinstance(value, Parameters):
                settings |= {f"{field.name}.{key}": text for key, text in value.settings().items()}
            elif value is not None and not isinstance(value, Topology):
                settings[field.name] = show(value, required(hint))
        return settings

    @classmethod
    def _fields(cls) -> list[tuple[dataclasses.Field[Any], Any]]:
        hints = get_type_hints(cls, include_extras=True)
        return [(field, hints[field.name]) for field in dataclasses.fields(cls)]


def nested(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Turn dotted keys into nested tables. Of two values for one key, the later wins."""
    tables: dict[str, Any] = {}
    for key, value in settings.items():
        name, dot, rest = key.partition(".")
        if dot:
            earlier = tables.get(name)
            value = {**(earlier if isinstance(earlier, Mapping) else {}), rest: value}
        tables[name] = value
    return tables


def _is_group(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, Parameters)


def _unit_name(hint: Any) -> str:
    if unit := unit_of(hint):
        return unit.name
    plain = {int: "integer", float: "number", bool: "true, false", str: "text", Topology: "file"}
    return ", ".join(choices_of(hint)) or plain.get(hint, "")


def _checked(value: Any, hint: Any, bounds: Mapping[str, Any]) -> Any:
    if value is None and required(hint) is not hint:
        return None
    hint = required(hint)
    if _is_group(hint) and isinstance(value, Mapping):
        return hint.configured(value)
    if hint is Topology and not isinstance(value, Topology | Mapping):
        return read_topology(value)
    value = convert(value, hint)
    if bounds.get("positive") and value <= 0:
        raise ScenarioError("it must be more than zero")
    minimum = 0 if unit_of(hint) and bounds.get("minimum") is None else bounds.get("minimum")
    if minimum is not None and value < minimum:
        raise ScenarioError(f"it must be at least {show(minimum, hint)}")
    if bounds.get("maximum") is not None and value > bounds["maximum"]:
        raise ScenarioError(f"it must be at most {show(bounds['maximum'], hint)}")
    return value
