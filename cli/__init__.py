"""The command line. This file imports little, since the process may have to start again."""

import gc
import os
import sys


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin, and we need none.
    _fix_hash_seed()
    gc.disable()  # Until the command has been imported.
    from torpor.cli.commands import torpor

    torpor(prog_name="torpor")


def _fix_hash_seed() -> None:
    """Start again with a fixed hash seed, before anything large has been imported.

    Python orders a set of strings differently in each process, and so would a model that loops
    over one.
    """
    if sys.argv[1:2] in (["run"], ["resume"], ["view"]) and "PYTHONHASHSEED" not in os.environ:
        command = [sys.executable, *sys.orig_argv[1:]]
        os.execve(sys.executable, command, os.environ | {"PYTHONHASHSEED": "0"})
