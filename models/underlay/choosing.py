"""Finds a part that users may replace, such as an attack, among ours or in a user's file."""

from difflib import get_close_matches
from inspect import signature
from typing import TypeVar

from torpor.engine import Behaviour, ContractError, load_class, seal, suggestion
from torpor.parameters import ParameterError

T = TypeVar("T")


def chosen(key: str, name: str, built_in: dict[str, type[T]], base: type[T]) -> T:
    spelling = name.lower().replace("_", "-")
    if spelling in built_in:
        return built_in[spelling]()
    if ":" not in name:
        own = "for your own, write FILE.py:Class"
        raise ParameterError(key, f"there is no '{name}' ({suggestion(name, built_in)}); {own}")
    try:
        cls = load_class(name, base, "")
    except ContractError as error:
        raise ParameterError(key, str(error)) from None
    try:
        signature(cls).bind()
    except TypeError as error:
        raise ParameterError(key, f"{cls.__name__} is made with no arguments; {error}") from None
    unused = [each for each in vars(base) if each[0] != "_" and each not in vars(cls)]
    for own in (each for each in vars(cls) if each[0] != "_" and not hasattr(base, each)):
        if meant := get_close_matches(own, unused, 1, cutoff=0.8):
            raise ParameterError(key, f"{cls.__name__} has '{own}'; did you mean '{meant[0]}'?")
        if own.startswith("on_") and issubclass(base, Behaviour):
            known = ", ".join(each for each in unused if each.islower())
            raise ParameterError(key, f"{own} would never be called; there are {known}")
    instance = cls()
    if isinstance(instance, Behaviour):
        seal(instance, {})
    return instance


def by_name(group: object, key: str) -> None:
    """From Python, such a parameter may be given the class itself."""
    if isinstance(cls := getattr(group, key), type):
        object.__setattr__(group, key, f"{cls.__module__}:{cls.__qualname__}")
