"""Turns exceptions and warnings into a few lines on standard error, and an exit status."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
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


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    notice(f"warning: {message}")


def _tell(error: BaseException) -> int:
    from torpor.engine.team import OtherRankFailed  # --help loads no engine.
    from torpor.runs.explaining import exit_status, explanation

    if not isinstance(error, OtherRankFailed):
        preface, message = explanation(error)
        label = "" if isinstance(error, KeyboardInterrupt) else "error: "
        notice(f"{preface}\n{label}{message}".lstrip("\n"))
    return exit_status(error)
