"""Parameters: frozen dataclasses whose fields are parsed and checked by their annotations."""

import dataclasses
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from dataclasses import MISSING, dataclass
from functools import cache
from typing import Any, NamedTuple, Self, get_args, get_origin, get_type_hints

from torpor.parameters.conversion import choices_of, convert, required, show, unit_of
from torpor.parameters.errors import ParameterError, ScenarioError, about, refuse_unknown
from torpor.parameters.keys import overridden
from torpor.parameters.makers import MAKERS, maker_of

RECIPES = "_recipes"  # An instance keeps there the tables from which it drew random values.
run_seed: ContextVar[int] = ContextVar("run_seed", default=0)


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
    from_seed: bool = False,
    is_file: bool = False,
    at_start: bool = False,
) -> Any:
    """A field with a line of help and bounds. The default may be text, such as "1Gbps".

    One that is `from_seed` gets the run's seed, unless it is given. If it `is_file`, a run folder
    keeps a copy of the file that it names, and resumes with that. One that counts only `at_start`
    cannot be changed by a branch.
    """
    metadata = {"help": help, "minimum": minimum, "maximum": maximum, "positive": positive}
    metadata |= {"from_seed": from_seed, "is_file": is_file, "at_start": at_start}
    return dataclasses.field(default=default, default_factory=factory, metadata=metadata)


@dataclass(frozen=True)
class Parameters:
    """A field takes a value of its type, or text as on the command line.

    A field that is itself Parameters is a group, whose keys are written `group.key`. One of
    the type `tuple[Item, ...]` is a list, whose items are `list.0`, `list.1` and so on.
    """

    def __post_init__(self) -> None:
        for field, hint in self._fields():
            value = getattr(self, field.name)
            maker = maker_of(required(hint))
            if maker and maker.needs_seed(value):
                vars(self).setdefault(RECIPES, {})[field.name] = value
                value = {**value, "seed": run_seed.get()}
            with about(field.name):
                value = checked(value, hint, field.metadata)
            object.__setattr__(self, field.name, value)

    @classmethod
    def configured(cls, settings: Mapping[str, Any]) -> Self:
        """An instance from values by key. A group's are nested, or have dotted keys."""
        values = overridden({}, settings)
        known = {field.name: field for field, _ in cls._fields()}
        refuse_unknown(values, [*known, *(row.name for row in cls.describe())])
        for key, field in known.items():
            if key not in values and field.default is field.default_factory is MISSING:
                raise ParameterError(key, "it has no default, so it must be given")
        return cls(**values)

    @classmethod
    def describe(cls) -> Iterator[Description]:
        for field, hint in cls._fields():
            hint = required(hint)
            if _is_group(group := _item_type(hint) or hint):
                prefix = field.name if group is hint else f"{field.name}.N"
                for inner in group.describe():
                    yield inner._replace(name=f"{prefix}.{inner.name}")
                continue
            given = field.default not in (MISSING, None, ())
            default = show(convert(field.default, hint), hint) if given else ""
            yield Description(field.name, unit_name(hint), default, field.metadata.get("help", ""))

    def settings(self) -> dict[str, str]:
        """The values that are set, as `--set` would take them. What a Maker makes is left out."""
        settings: dict[str, str] = {}
        for field, hint in self._fields():
            settings.update(_flat_settings(field.name, getattr(self, field.name), required(hint)))
        return settings

    @classmethod
    def _fields(cls) -> list[tuple[dataclasses.Field[Any], Any]]:
        hashable: type = cls
        return _typed_fields(hashable)


def leaves_of(parameters: Parameters, prefix: str = "") -> Iterator[tuple[str, Any, Any]]:
    """The dotted key, the field's metadata and the value of each, within groups and lists too."""
    for field in dataclasses.fields(parameters):
        key, value = prefix + field.name, getattr(parameters, field.name)
        if isinstance(value, Parameters):
            yield from leaves_of(value, f"{key}.")
        elif isinstance(value, tuple | list) and value and isinstance(value[0], Parameters):
            for position, item in enumerate(value):
                yield from leaves_of(item, f"{key}.{position}.")
        else:
            yield key, field.metadata, value


def given_values(parameters: Parameters) -> dict[str, Any]:
    """Those from which a run with any seed makes it again."""
    values = {each.name: getattr(parameters, each.name) for each in dataclasses.fields(parameters)}
    return values | dict(vars(parameters).get(RECIPES, {}))


@cache
def _typed_fields(cls: Any) -> list[tuple[dataclasses.Field[Any], Any]]:
    hints = get_type_hints(cls, include_extras=True)
    return [(field, hints[field.name]) for field in dataclasses.fields(cls)]


def _item_type(hint: Any) -> Any:
    """The type of a list's items, which is written `tuple[Item, ...]`; None for anything else."""
    return get_args(hint)[0] if get_origin(hint) in (tuple, list) else None


def _flat_settings(key: str, value: Any, hint: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, Parameters):
        yield from ((f"{key}.{inner}", text) for inner, text in value.settings().items())
    elif isinstance(value, Mapping | list) and not _item_type(hint):
        for inner, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _flat_settings(f"{key}.{inner}", item, Any)
    elif value is not None and _item_type(hint):
        for position, item in enumerate(value):
            yield from _flat_settings(f"{key}.{position}", item, _item_type(hint))
    elif value is not None and not isinstance(value, tuple(MAKERS)):
        yield key, show(value, hint)


def _checked_items(value: Any, hint: Any) -> tuple[Any, ...]:
    if isinstance(value, str) and not _is_group(hint):
        value = [item.strip() for item in value.split(",")]
    if not isinstance(value, list | tuple):
        raise ScenarioError("it must be a list; in TOML a list of tables has [[two brackets]]")
    items = []
    for position, item in enumerate(value):
        with about(str(position)):
            items.append(checked(item, hint, {}))
    return tuple(items)


def _is_group(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, Parameters)


def unit_name(hint: Any) -> str:
    if unit := unit_of(hint):
        return unit.name
    if maker := maker_of(hint):
        return maker.unit
    if _item_type(hint):
        return "list"
    if get_origin(hint) is dict:
        return "table"
    plain = {int: "integer", float: "number", bool: "true, false", str: "text"}
    return ", ".join(choices_of(hint)) or plain.get(hint, "")


def checked(value: Any, hint: Any, bounds: Mapping[str, Any]) -> Any:
    """The value as one of its type, if it is within the bounds that `parameter` was given."""
    if value is None and required(hint) is not hint:
        return None
    hint = required(hint)
    if _is_group(hint) and isinstance(value, Mapping):
        return hint.configured(value)
    if maker := maker_of(hint):
        return maker.make(value)
    if get_origin(hint) is dict and not isinstance(value, Mapping):
        raise ScenarioError(f"it must be a table, not {value!r}")
    if _item_type(hint):
        return get_origin(hint)(_checked_items(value, _item_type(hint)))
    value = convert(value, hint)
    if bounds.get("positive") and value <= 0:
        raise ScenarioError("it must be more than zero")
    minimum = 0 if unit_of(hint) and bounds.get("minimum") is None else bounds.get("minimum")
    if minimum is not None and value < minimum:
        raise ScenarioError(f"it must be at least {show(minimum, hint)}")
    if bounds.get("maximum") is not None and value > bounds["maximum"]:
        raise ScenarioError(f"it must be at most {show(bounds['maximum'], hint)}")
    return value
