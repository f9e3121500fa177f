"""The command line. This file imports little, since the process may have to start again."""

import gc
import os
import sys


def main() -> None:
    try:
        _run()
    except KeyboardInterrupt:  # It came before the command could explain it.
        print("interrupted", file=sys.stderr)
        sys.exit(130)


def _run() -> None:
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
        os.environ["PYTHONHASHSEED"] = "0"
        if sys.platform != "win32":
            os.execv(sys.executable, command)
        import signal
        import subprocess

        with subprocess.Popen(command) as process:  # There, exec would not wait for it.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            sys.exit(process.wait())
