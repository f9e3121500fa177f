"""The errors that reading, generating or querying a topology raises."""

from shlex import quote

from torpor.parameters import InputError, ParameterError


class TopologyError(InputError):
    """A topology cannot be read or used. The message names the cause and the mend."""


class FieldError(TopologyError):
    """Keeps the field apart from the cause, so that a file's reader can point at its line."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(field, cause)
        self.field = field
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.field} {self.cause}"

    def as_parameter(self, key: str) -> ParameterError:
        return ParameterError(f"{key}.{self.field}", f"it {self.cause}")


def or_skip(heading: object) -> str:
    """To end a complaint about a column that may only have the name of one that we know."""
    return f" (or say --skip-attributes {quote(str(heading))} if it means something else)"


def excerpt(text: str, width: int = 60) -> str:
    """Quote input for a message, cut short and with control characters escaped."""
    return repr(text if len(text) <= width else text[:width] + "...")
