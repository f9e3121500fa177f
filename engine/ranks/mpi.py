"""The ranks of MPI, and their one way of talking: each hands something to each."""

import os
import struct
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.engine.team import OtherRankFailed, Team
from torpor.store import Codec
from torpor.store.system import give_way

NUMBERS = 5  # That each rank can tell all others in an exchange.
SHORT_BYTES = 2000  # If no letter is longer, all go with the numbers, in one round and not two.
ENVELOPE = struct.Struct(f"<{NUMBERS}q2q{SHORT_BYTES}s")  # With the letter's length, and flags.
HAS_LONG_LETTERS, HAS_FAILED = 1, 2
SPINS = 2000  # After these a rank that waits starts to sleep.
# By these a launcher tells how many ranks it has started: MPICH's, Open MPI's and Slurm's.
SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
INSTALL = "run: pip install 'torpor[mpi]'"


class MpiTeam(Team):
    """Since all talk is of one form, word of a failure reaches the others wherever they are."""

    def __init__(self) -> None:
        try:
            from mpi4py import MPI
        except (ImportError, RuntimeError) as error:
            raise ContractError(f"ranks need mpi4py and MPI ({error}); {INSTALL}") from None
        self._mpi, self._world = MPI, MPI.COMM_WORLD
        self.rank, self.size = self._world.rank, self._world.size
        self.neighbours = self._world.Split_type(MPI.COMM_TYPE_SHARED).size
        self._codec = Codec()
        self._slots = range(0, ENVELOPE.size * self.size, ENVELOPE.size)
        self._told, self._heard = bytearray(self._slots.stop), bytearray(self._slots.stop)
        self._exchanging = False
        self._lock = threading.Lock()
        self._postal_codec = Codec()  # A codec serves one thread at a time.

    def gather(self, value: Any) -> list[Any]:
        letters = self.exchange((0,) * NUMBERS, [self._codec.pack(value)] * self.size)[1]
        return list(map(self._codec.unpack, letters))

    def exchange(
        self, numbers: Sequence[int], letters: Sequence[bytes], flags: int = 0
    ) -> tuple[list[Sequence[int]], list[bytes]]:
        """Tell all the numbers, and each its letter. Returns a column for each, and the letters."""
        started, self._exchanging = time.perf_counter(), True
        flags |= HAS_LONG_LETTERS * (max(map(len, letters)) > SHORT_BYTES)
        for start, letter in zip(self._slots, letters, strict=True):
            ENVELOPE.pack_into(self._told, start, *numbers, len(letter), flags, letter)
        self._wait(self._world.Ialltoall(self._told, self._heard).Test)
        *columns, lengths, all_flags, shorts = zip(*ENVELOPE.iter_unpack(self._heard), strict=True)
        if max(all_flags) >= HAS_FAILED:
            self._exchanging = False
            rank = next(at for at, each in enumerate(all_flags) if each >= HAS_FAILED)
            if rank != self.rank:  # Of several that fail, the lowest tells why.
                raise OtherRankFailed(rank, columns[0][rank])
            return [], []
        if any(all_flags):
            received = self._swap(letters, list(lengths))
        else:
            received = [short[:length] for short, length in zip(shorts, lengths, strict=True)]
        self._exchanging = False
        self.waiting_s += time.perf_counter() - started
        return list(columns), received

    @contextmanager
    def together(self, status_of: Callable[[BaseException], int]) -> Iterator[None]:
        try:
            yield
            self.gather(None)
        except OtherRankFailed:
            raise
        except BaseException as error:
            if self._exchanging:  # The others are past hearing of it.
                traceback.print_exception(error)
                sys.stderr.flush()
                self._world.Abort(status_of(error))
            self.exchange((status_of(error),) * NUMBERS, [b""] * self.size, HAS_FAILED)
            raise

    def post(self, rank: int, value: Any) -> None:
        """With `fetch`, for two ranks alone. Any thread may call them."""
        with self._lock:
            self._world.Send(self._postal_codec.pack(value), rank)

    def fetch(self, rank: int) -> Any:
        status = self._mpi.Status()
        while True:
            with self._lock:
                if self._world.Iprobe(rank, status=status):
                    letter = bytearray(status.Get_count())
                    self._world.Recv(letter, rank)
                    return self._postal_codec.unpack(bytes(letter))
            time.sleep(0.01)

    def _swap(self, letters: Sequence[bytes], lengths: list[int]) -> list[bytes]:
        ends = list(accumulate(lengths, initial=0))
        received = bytearray(ends[-1])
        sent = [b"".join(letters), list(map(len, letters))]
        self._wait(self._world.Ialltoallv(sent, [received, lengths]).Test)
        view = memoryview(received)
        return [bytes(view[ends[at] : ends[at + 1]]) for at in range(self.size)]

    def _wait(self, is_done: Callable[[], bool]) -> None:
        """MPI's own wait holds its core, which is ruin where there are more ranks than cores."""
        spins = 0
        while not is_done():
            spins += 1
            give_way() if spins < SPINS else time.sleep(1e-4)


def is_launched() -> bool:
    """Whether this process is one of several that mpiexec or srun has started."""
    return any(os.environ.get(name, "1") not in ("", "1") for name in SIZE_VARIABLES)
