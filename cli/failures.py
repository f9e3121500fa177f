"""Turns exceptions and warnings into a few lines on standard error, and an exit status."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_tb
from typing import Any

import click


@contextmanager
def reported() -> Iterator[None]:
    logging.basicConfig(format="note: %(message)s")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            yield
    except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
        raise
    except (Exception, KeyboardInterrupt) as error:
        sys.exit(_tell(error))


def notice(message: str) -> None:
    click.echo(message, file=sys.stderr)


def _is_in_printing(error: OSError) -> bool:
    """Whether the last of our code that it came through is the command line's."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
    ours = [module for module in modules if module.startswith("torpor.")]
    return error.filename is None and ours[-1].startswith("torpor.cli")


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    notice(f"warning: {message}")


def _tell(error: BaseException) -> int:
    if type(error) is KeyboardInterrupt:  # The engine may be half imported.
        notice("interrupted")
        return 130
    if isinstance(error, OSError) and _is_in_printing(error):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Or Python would try again as it exits.
        notice(f"error: cannot write to standard output: {error.strerror}")
        return 1
    from torpor.engine.team import OtherRankFailed  # --help loads no engine.
    from torpor.runs.explaining import exit_status, explanation

    if not isinstance(error, OtherRankFailed):
        preface, message = explanation(error)
        label = "" if isinstance(error, KeyboardInterrupt) else "error: "
        notice(f"{preface}\n{label}{message}".lstrip("\n"))
    return exit_status(error)
