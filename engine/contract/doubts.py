"""Warnings that name the user's file and line."""

import inspect
import warnings
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from torpor.engine.contract.errors import ModelWarning
from torpor.store.disk.columns import extremes

FEW_NANOSECONDS = 10  # A float below this is far more often meant as seconds.
_given: dict[Any, Any] = {}  # Python's record of the warnings that it has shown.


class Line(NamedTuple):
    file: str
    number: int


def warn(line: Line, message: str) -> None:
    text = f"{line.file}:{line.number}: {message}"
    warnings.warn_explicit(text, ModelWarning, *line, module="torpor", registry=_given)


def is_ours(module: str | None) -> bool:
    return f"{module}.".startswith("torpor.")


def calling_frame() -> FrameType | None:
    """The innermost that is not ours."""
    frame = inspect.currentframe()
    while frame is not None and is_ours(frame.f_globals.get("__name__")):
        frame = frame.f_back
    return frame


def calling_line() -> Line:
    frame = calling_frame()
    return Line("?", 0) if frame is None else Line(frame.f_code.co_filename, frame.f_lineno)


def doubt_seconds(delay: Any, few: int = FEW_NANOSECONDS) -> None:
    """Warn of a delay, or a column of them, that seems to be in seconds."""
    if isinstance(delay, np.ndarray) and delay.dtype.kind == "f" and delay.size:
        if 0 < (longest := extremes(delay)[1]) < few:
            warn(
                calling_line(),
                f"delays are in nanoseconds, and the longest of these is {longest:.3g}; for "
                "seconds, multiply by torpor.SECOND, or take topology.delays_ns()",
            )
    elif isinstance(delay, float | np.floating) and 0 < delay < few:
        warn(calling_line(), in_seconds(float(delay)))


def in_seconds(delay: float) -> str:
    return (
        f"a delay is in nanoseconds, so {delay:.4g} counts as {int(delay + 0.5)} ns; "
        "for seconds, multiply it by torpor.SECOND"
    )
