"""The churn that the built-in overlays share."""

from typing import Any

from torpor.runs import ParameterError


def churn(session: int | None, downtime: int | None) -> dict[str, Any]:
    """The options of a Network. By default a node is down for a tenth of its time up."""
    if session is None and downtime is not None:
        raise ParameterError("downtime", "it needs a session")
    return {"session": session, "downtime": session and (downtime or session // 10 + 1)}
