"""Turns what the user wrote for a parameter into a value of the parameter's type."""

from enum import Enum
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from torpor.parameters.errors import ScenarioError
from torpor.parameters.quantities import UNITS, Unit

TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
TRUTHS |= {"false": False, "no": False, "off": False, "0": False}


def required(hint: Any) -> Any:
    """The hint without its `| None`."""
    if get_origin(hint) not in (Union, UnionType):
        return hint
    return next(option for option in get_args(hint) if option is not NoneType)


def unit_of(hint: Any) -> Unit | None:
    extras = get_args(hint)[1:] if get_origin(hint) is Annotated else ()
    return next((unit for name, unit in UNITS.items() if name in extras), None)


def choices_of(hint: Any) -> dict[str, Any]:
    if get_origin(hint) is Literal:
        return {str(choice): choice for choice in get_args(hint)}
    if isinstance(hint, type) and issubclass(hint, Enum):
        return {show(member, hint): member for member in hint}
    return {}


def convert(value: Any, hint: Any) -> Any:
    """Text is parsed. A number is taken to be in the type's base unit already."""
    if (unit := unit_of(hint)) and isinstance(value, str):
        return unit.parse(value)
    if get_origin(hint) is Annotated:
        hint = get_args(hint)[0]
    if choices := choices_of(hint):
        return _choose(value, choices)
    if hint is bool:
        return _choose(value, TRUTHS, "true, false")
    if hint is int or hint is float:
        return _number(value, hint)
    if hint is str and isinstance(value, Integral):
        return str(value)
    if isinstance(hint, type) and not isinstance(value, hint):
        wanted = "text" if hint is str else f"a table of {hint.__name__}"
        raise ScenarioError(f"it must be {wanted}, not {value!r}")
    return value


def show(value: Any, hint: Any) -> str:
    """The value as `--set` would take it."""
    if unit := unit_of(hint):
        return unit.format(value)
    if isinstance(value, Enum):
        return value.value if isinstance(value.value, str) else value.name
    return str(value).lower() if isinstance(value, bool) else str(value)


def _choose(value: Any, choices: dict[str, Any], listed: str = "") -> Any:
    for name, choice in choices.items():
        if value is choice or str(value).lower() == name.lower():
            return choice
    raise ScenarioError(f"{value!r} is not one of {listed or ', '.join(choices)}")


def _number(value: Any, hint: type[int] | type[float]) -> int | float:
    number: Any = value
    if isinstance(value, str):
        try:
            number = int(value) if value.strip().lstrip("+-").isdecimal() else float(value)
        except ValueError:
            number = None
    usable = isinstance(number, Real) and not isinstance(number, bool) and _is_finite(number)
    if not usable or (hint is int and number != int(number)):
        raise ScenarioError(f"{value!r} is not a {'whole ' if hint is int else ''}number")
    return hint(number)


def _is_finite(number: Any) -> bool:
    return bool(abs(number) < 1e300)  # Unlike math.isfinite, this takes an integer of any size.
