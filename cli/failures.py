"""Turns exceptions and warnings into a few lines on standard error, and an exit status."""

import logging
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import click

from torpor.engine import ContractError, ModelError
from torpor.scenarios.errors import RunFailed, ScenarioError, is_bad_input
from torpor.scenarios.execution import Interrupted
from torpor.store import StoreError
from torpor.topology import TopologyError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
OUR_FRAMES = ("torpor.", "click.", "importlib.", "contextlib.")


@contextmanager
def reported() -> Iterator[None]:
    logging.basicConfig(format="note: %(message)s")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            yield
    except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
        raise
    except Interrupted as stop:
        _exit(128 + stop.number, str(stop))
    except KeyboardInterrupt:
        _exit(INTERRUPTED, "interrupted")
    except (ScenarioError, TopologyError, ContractError, StoreError, RunFailed) as error:
        _exit(BAD_INPUT if is_bad_input(error) else FAILED, f"error: {error}")
    except MemoryError:
        _exit(FAILED, "error: out of memory; give a lower --threshold, or a smaller network")
    except ModelError as error:
        if error.__cause__ is not None:
            _show_users_frames(error.__cause__, last_only=error.diagnosed)
        _exit(FAILED, f"error: {error}")
    except Exception as error:
        if not _show_users_frames(error) and not isinstance(error, SyntaxError):
            raise  # A fault of ours deserves its whole traceback.
        _exit(FAILED, f"error: {type(error).__name__}: {error}")


def notice(message: str) -> None:
    click.echo(message, file=sys.stderr)


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    notice(f"warning: {message}")


def _show_users_frames(error: BaseException, last_only: bool = False) -> bool:
    frames = traceback.StackSummary.extract(
        (frame, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not f"{frame.f_globals.get('__name__')}.".startswith(OUR_FRAMES)
    )
    if frames and last_only:
        notice(f"{frames[-1].filename}:{frames[-1].lineno}: {frames[-1].line}")
    elif frames:
        notice("Traceback (most recent call last):\n" + "".join(frames.format()).rstrip())
    return bool(frames)


def _exit(status: int, message: str) -> NoReturn:
    notice(message)
    sys.exit(status)
