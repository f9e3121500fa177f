"""State variables, in memory and on disk: the codec, the pager and the memory budget."""

from torpor.store.codec.codec import Codec
from torpor.store.disk.database import Database
from torpor.store.errors import (
    FolderError,
    MemoryLimitError,
    PagingWarning,
    StoreError,
    UnstorableError,
)
from torpor.store.pager.budget import MemoryBudget
from torpor.store.pager.repository import DataRepository, Paging

__all__ = [
    "Codec",
    "DataRepository",
    "Database",
    "FolderError",
    "MemoryBudget",
    "MemoryLimitError",
    "Paging",
    "PagingWarning",
    "StoreError",
    "UnstorableError",
]
