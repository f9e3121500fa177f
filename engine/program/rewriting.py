"""Changes the user's functions where Python would show them an address or the hash seed.

- The sets that they make are sorted ones, as are those that their variables hold.
- `is` compares values that cannot change by their contents, which a load keeps.
- `hash` refuses text, unless the hash seed is fixed.

A function that does none of this is left as it is.
"""

import builtins
import dis
import math
import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import fields
from enum import Enum
from itertools import islice, pairwise
from types import CodeType, FunctionType
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.engine.program.reach import SAMPLED_ITEMS, SCALARS
from torpor.engine.program.scopes import Scope
from torpor.engine.program.source import codes_in
from torpor.store.codec.sets import SortedFrozenSet, SortedSet, as_sorted
from torpor.store.codec.tokens import is_nameless_nan

NONE_HASH = 0xFCA86420  # As from Python 3.12. Before that it is an address.
SET_OPERATORS = ("&", "|", "-", "^")
DEEPEST = 4
UNKNOWN = object()
_constants: dict[int, Any] = {}  # The frozen objects that variables have held, by id,
_twins: list[Any] = []  # and those among them that are equal to another.


class Applied:
    """`applied @ value` calls the function, with instructions that all Pythons have alike."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __matmul__(self, value: Any) -> Any:
        return self._function(value)


class Same:
    """`(one, other) in same` stands for `one is other`."""

    def __contains__(self, pair: tuple[Any, Any]) -> bool:
        one, other = pair
        if one is other or type(one) is not type(other):
            return one is other
        if type(one) in SCALARS:
            return bool(one == other or (one != one and other != other))
        if _parts(one) is None or not _have_same_parts(one, other):
            return False
        if id(one) in _constants and id(other) in _constants:
            return False
        if any(twin is one or twin is other for twin in _twins):
            raise ContractError(
                f"`is` cannot tell {one!r} from the constants that are equal to it, since a state "
                "keeps only values; make them members of an Enum"
            )
        return True


SAME, SORTED = Same(), Applied(as_sorted)
ADDED = Applied(lambda pair: set.add(*pair))


def repeatable_hash(value: Any) -> int:
    if isinstance(value, str | bytes | Enum) and value and sys.flags.hash_randomization:
        raise ContractError(
            "the hash() of a text is another in each process; use zlib.crc32(text.encode()), or "
            "start Python with PYTHONHASHSEED=0, as the torpor command does"
        )
    if (parts := _parts(value)) is not None:
        hashes = map(repeatable_hash, parts)
        return hash(frozenset(hashes) if isinstance(value, frozenset) else tuple(hashes))
    return NONE_HASH if value is None else hash(value)


SUBSTITUTES = {"set": SortedSet, "frozenset": SortedFrozenSet, "hash": repeatable_hash}


def rewrite(function: FunctionType) -> None:
    """It can be done again, and then changes nothing."""
    code = function.__code__
    is_generated = code.co_filename == "<string>" and code.co_name.startswith("__")
    if not is_generated and any(_changes(each, function) for each in codes_in(code)):
        function.__code__ = _rewritten(code, function)


def settle(scope: Scope, copies: dict[int, tuple[Any, Any]]) -> None:
    """Give its variables sorted sets, and the NaN that a load gives back."""
    for key in scope.variables():
        holders = sys.getrefcount(scope.variables()[key]) - sys.getrefcount([])
        value = scope.variables()[key]
        if (settled := _settled(value, holders <= 1, copies, 0)) is not value:
            scope.assign(key, settled)
        elif hasattr(value, "__dataclass_fields__") and _parts(value) is not None:
            _note_constant(value)


def _settled(value: Any, is_sole: bool, copies: dict[int, tuple[Any, Any]], depth: int) -> Any:
    if value is set:
        return SortedSet
    if type(value) is float:
        return math.nan if is_nameless_nan(value) else value
    if type(value) in (set, frozenset):
        # Others may watch a set that is being filled. That of integers has one order anyway.
        if not (is_sole or type(value) is frozenset or any(type(m) is not int for m in value)):
            return value
        return copies.setdefault(id(value), (value, as_sorted(value)))[1]
    if type(value) is defaultdict and value.default_factory is set:
        value.default_factory = SortedSet
    if type(value) in (dict, defaultdict, list) and depth < DEEPEST:
        _settle_items(value, copies, depth + 1)
    return value


def _settle_items(container: Any, copies: dict[int, tuple[Any, Any]], depth: int) -> None:
    """A long container is read on only while it has any to change."""
    keys = iter(container) if isinstance(container, dict) else iter(range(len(container)))
    known = -1
    while known < len(copies):
        known = len(copies)
        for key in islice(keys, SAMPLED_ITEMS):
            is_sole = sys.getrefcount(container[key]) - sys.getrefcount([]) <= 1
            if (settled := _settled(container[key], is_sole, copies, depth)) is not container[key]:
                container[key] = settled


def _note_constant(value: Any) -> None:
    if id(value) not in _constants:
        for other in _constants.values():
            if type(other) is type(value) and _have_same_parts(value, other):
                _twins.extend((value, other))
        _constants[id(value)] = value


def _parts(value: Any) -> list[Any] | None:
    """Those of a tuple, a frozen set or a frozen dataclass, which is equal to its copies."""
    if isinstance(value, tuple | frozenset):
        return list(as_sorted(value))
    options = getattr(type(value), "__dataclass_params__", None)
    if options is None or not (options.frozen and options.eq):
        return None
    return [getattr(value, field.name) for field in fields(value) if field.compare]


def _have_same_parts(one: Any, other: Any) -> bool:
    these, those = _parts(one) or [], _parts(other) or []
    return len(these) == len(those) and all(map(SAME.__contains__, zip(these, those, strict=True)))


def _changes(code: CodeType, function: FunctionType) -> dict[int, str]:
    """What to do, by the position of the instruction among those that are no prefix."""
    listed = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
    has_views = not {"keys", "items"}.isdisjoint(code.co_names)
    changes, latest = {}, UNKNOWN
    for at, (each, following) in enumerate(pairwise(listed)):
        is_set = each.opname == "BUILD_SET" or (has_views and each.argrepr in SET_OPERATORS)
        if is_set and each.opname != "LOAD_CONST" and following.argval is not SORTED:
            changes[at] = "sort"
        elif each.opname == "SET_ADD" and sys.version_info >= (3, 15):  # It takes no subclass.
            changes[at] = "add"
        elif type(each.argval) is frozenset and following.opname == "GET_ITER":
            changes[at] = "constant"
        elif each.opname == "IS_OP" and not _keeps_identity(latest):
            changes[at] = "compare"
        elif each.opname == "LOAD_GLOBAL" and each.argval in SUBSTITUTES:
            is_built_in = each.argval not in function.__globals__
            if is_built_in and (each.argval, function.__name__) != ("hash", "__hash__"):
                changes[at] = "substitute"
        latest = UNKNOWN if following.is_jump_target else _loaded(each, latest, function)
    return changes


def _loaded(instruction: dis.Instruction, latest: Any, function: FunctionType) -> Any:
    """The constant that it leaves on the stack, if that can be known."""
    name = instruction.argval
    if instruction.opname == "LOAD_GLOBAL":
        return function.__globals__.get(name, getattr(builtins, name, UNKNOWN))
    if instruction.opname == "LOAD_ATTR" and isinstance(latest, type | type(sys)):
        return getattr(latest, name, UNKNOWN)
    return name if instruction.opname == "LOAD_CONST" else UNKNOWN


def _keeps_identity(value: Any) -> bool:
    return value is None or isinstance(value, bool | Enum | type)


def _rewritten(code: CodeType, function: FunctionType) -> CodeType:
    from bytecode import BinaryOp, Bytecode, Instr  # Few programs need it.

    def applying(applied: Applied) -> list[tuple[Any, ...]]:
        return [("LOAD_CONST", applied), ("SWAP", 2), ("BINARY_OP", BinaryOp.MATRIX_MULTIPLY)]

    changes, listing, at = _changes(code, function), Bytecode.from_code(code), -1
    items: list[Any] = []
    for item in listing:
        at += isinstance(item, Instr)
        if not isinstance(item, Instr):
            items.append(item)
            continue
        given: Any = item.arg
        steps: list[tuple[Any, ...]] = [(item.name, given)]
        if isinstance(given, CodeType):
            steps = [(item.name, _rewritten(given, function))]
        elif changes.get(at) == "sort":
            steps += applying(SORTED)
        elif changes.get(at) == "add":
            pair = [("COPY", given + 1), ("SWAP", 2), ("BUILD_TUPLE", 2)]
            steps = [*pair, *applying(ADDED), ("POP_TOP",)]
        elif changes.get(at) == "constant":
            steps = [(item.name, tuple(as_sorted(given)))]
        elif changes.get(at) == "compare":
            steps = [("BUILD_TUPLE", 2), ("LOAD_CONST", SAME), ("CONTAINS_OP", int(given))]
        elif changes.get(at) == "substitute":
            steps = [("PUSH_NULL",)] * given[0] + [("LOAD_CONST", SUBSTITUTES[given[1]])]
            steps = steps[::-1] if sys.version_info >= (3, 13) else steps
        items += [Instr(*step, location=item.location) for step in steps]
    listing[:] = items
    return listing.to_code()
