"""What can go wrong in the store."""


class StoreError(Exception):
    """The store cannot be created, read or written."""


class FolderError(StoreError):
    """A folder of checkpoints cannot be used: damaged, read-only, in use, or out of date."""


class MemoryLimitError(StoreError):
    """The process cannot keep within its limit. `needed` is set if it was refused beforehand."""

    def __init__(self, message: str, needed: int | None = None) -> None:
        super().__init__(message)
        self.needed = needed


class UnstorableError(Exception):
    """A value would not come back from the store as it went in."""

    def __init__(self, problem: str) -> None:
        super().__init__(problem)
        self.problem = problem
        self.fields: list[str] = []
        self.model: int | None = None  # Set if it was found while another model ran.

    def inside(self, field: str) -> "UnstorableError":
        """Note the enclosing field, as the error travels outwards."""
        self.fields.insert(0, field)
        return self

    def __str__(self) -> str:
        return f"field '{'.'.join(self.fields)}': {self.problem}" if self.fields else self.problem


class PagingWarning(UserWarning):
    """The run is right, but slower or larger than was asked for."""
