"""Tells from a function's instructions that it reads a field only to reach one entry of it."""

import dis
import sys
from functools import lru_cache
from types import CodeType
from typing import Any

# Instructions, by how their names begin. PUSHES take nothing from the stack, and OPERATIONS replace
# what they take with one result.
PUSHES: tuple[str, ...] = ("LOAD_FAST", "LOAD_GLOBAL", "LOAD_DEREF", "PUSH_NULL")
PUSHES += ("LOAD_CONST", "LOAD_SMALL_INT", "LOAD_COMMON_CONSTANT")
OPERATIONS = ("LOAD_ATTR", "LOAD_METHOD", "BINARY_", "UNARY_", "BUILD_TUPLE", "PRECALL", "CALL")
SUBSCRIPTS = ("BINARY_SUBSCR", "STORE_SUBSCR", "DELETE_SUBSCR")


def is_for_one_entry(name: str) -> bool:
    """Whether the field that is now being read is used once, and cannot be kept or passed on.

    That is so in `s.field[key]`, `key in s.field`, `s.field.method(...)` and `len(s.field)`.
    """
    frame: Any = sys._getframe(1)
    while frame.f_globals.get("__name__", "").startswith("torpor.store."):
        frame = frame.f_back
    return _is_used_once(frame.f_code, frame.f_lasti, name) and "len" not in frame.f_globals


@lru_cache(1024)
def _is_used_once(code: CodeType, offset: int, name: str) -> bool:
    listed = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
    for at, each in enumerate(listed):
        if (each.offset, each.opname, each.argval) == (offset, "LOAD_ATTR", name):
            following = listed[at + 1]
            return (
                following.opname == "CONTAINS_OP"
                or _is_public_method(following)
                or _is_subscripted(listed[at + 1 :])
                or _is_length(listed[max(0, at - 2) : at + 2])
            )
    return False


def _is_public_method(following: dis.Instruction) -> bool:
    is_called = following.opname in ("LOAD_ATTR", "LOAD_METHOD") and _effect(following) == 1
    return is_called and not following.argval.startswith("_")


def _is_subscripted(following: list[dis.Instruction]) -> bool:
    """Follow the key as it is worked out on the stack, `above` the field."""
    above = 0
    for at, each in enumerate(following):
        if above == 1 and (_is_subscript(each) or _begins_update(following[at : at + 2])):
            return True
        if not each.opname.startswith(PUSHES + OPERATIONS if above else PUSHES):
            break
        if (above := above + _effect(each)) <= 0:
            break
    return False


def _is_subscript(each: dis.Instruction) -> bool:
    return each.opname in SUBSCRIPTS or (each.opname, each.argrepr) == ("BINARY_OP", "[]")


def _begins_update(two: list[dis.Instruction]) -> bool:
    """As `table[key] += 1` does."""
    return [(each.opname, each.arg) for each in two] == [("COPY", 2)] * 2


def _is_length(around: list[dis.Instruction]) -> bool:
    function, owner, field, call = around[0], *around[-3:]
    return (
        (function.opname, function.argval, _effect(function)) == ("LOAD_GLOBAL", "len", 2)
        and (owner.opname.startswith("LOAD_FAST") and _effect(owner) == 1)
        and (call.opname in ("PRECALL", "CALL") and call.arg == 1)
        and not (owner.is_jump_target or field.is_jump_target)
    )


def _effect(instruction: dis.Instruction) -> int:
    return dis.stack_effect(instruction.opcode, instruction.arg)
