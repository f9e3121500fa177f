"""What a Simulation checks before it builds anything: its arguments, and its folder."""

from contextlib import ExitStack, closing
from numbers import Real
from pathlib import Path
from typing import Any

from torpor.engine.contract.coupled import Coupled
from torpor.engine.contract.errors import ContractError
from torpor.engine.team import Team
from torpor.store import FolderError
from torpor.store.checkpoints.chain import Checkpoint, CheckpointWriter, has_checkpoint, ranks_in
from torpor.store.pager.repository import POLICIES
from torpor.units import parse_size


def check_arguments(model: Any, policy: Any) -> None:
    if policy not in POLICIES:
        raise ContractError(f"the policy must be one of {', '.join(POLICIES)}, not {policy!r}")
    if not isinstance(model, Coupled):
        raise ContractError(f"a simulation runs a Coupled model; add {model!r} to one")


def checked_size(name: str, size: Any) -> Any:
    """A number of bytes, or text with a unit."""
    if isinstance(size, str) and size[:1].isdigit():
        size = parse_size(size)
    if not (isinstance(size, Real) and float(size) >= 1):
        mend = '; "off" keeps every model in memory' * (name == "threshold")
        raise ContractError(f"{name} must be a positive number of bytes, not {size!r}{mend}")
    return size


def open_folder(
    folder: Path | str | None,
    resume: bool,
    read_only: bool,
    team: Team,
    resources: ExitStack,
    reading: ExitStack,
) -> tuple[CheckpointWriter | None, Checkpoint | None]:
    if folder is None:
        if resume:
            raise ContractError("a simulation needs a folder to resume from")
        return None, None
    writer = resources.enter_context(
        closing(CheckpointWriter(Path(folder), team.rank, team.gather, read_only))
    )
    if resume:
        if (ranks := ranks_in(Path(folder))) != team.size:
            raise FolderError(f"the checkpoint is of {ranks} ranks, and resumes only on as many")
        return writer, reading.enter_context(closing(Checkpoint(Path(folder), team.rank)))
    if has_checkpoint(Path(folder)):
        raise FolderError(f"{folder} has a checkpoint; resume it, or name a new folder")
    return writer, None
