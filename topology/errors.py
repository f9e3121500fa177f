"""The one error that reading or querying a topology raises."""


class TopologyError(ValueError):
    """A topology cannot be read or used. The message names the cause and the mend."""


def excerpt(text: str, width: int = 60) -> str:
    """Quote input for a message, cut short and with control characters escaped."""
    return repr(text if len(text) <= width else text[:width] + "...")
