"""Arithmetic on bins, for the statistics in States and for the counts and measures of a run."""

from collections.abc import Iterable
from typing import Any

from torpor.engine.contract.errors import ContractError


def paired(items: list[Any]) -> list[Any]:
    """Those of a series whose interval has doubled."""
    return [sum(items[at : at + 2]) for at in range(0, len(items), 2)]


def check_share(share: float) -> None:
    if not 0 <= share <= 1:
        raise ContractError(f"a quantile is between 0 and 1, not {share}")


def value_at(rank: int, ascending: Iterable[tuple[float, int]]) -> float | None:
    """Among values that each come so many times. The least has the rank 0."""
    for value, count in ascending:
        rank -= count
        if rank < 0 < count:
            return value
    return None
