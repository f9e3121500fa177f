"""`view`."""

import socket
import threading
import webbrowser
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from torpor.runs import ScenarioError
from torpor.runs.request.options import Runnable
from torpor.viewer.session import Session
from torpor.viewer.subject import Subject

INSTALL = "run: pip install 'torpor[viewer]'"


def view(
    scenario: Runnable = "ospf",
    settings: Mapping[str, Any] | None = None,
    *,
    port: int = 0,
    browser: bool = True,
    announce: Callable[[str], None] = print,
    **options: Any,
) -> None:
    """Do what `torpor view` does, until Ctrl-C. The other `options` are those of `torpor.run`.

    `scenario` may also be a run folder, which takes `trust` as `resume` does. `announce` is given
    the page's address.
    """
    try:
        from torpor.viewer.server import Server
    except ModuleNotFoundError as error:
        raise ScenarioError(f"the viewer needs {error.name}; {INSTALL}") from None
    subject = Subject.named(scenario, settings or {}, options)
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        raise ScenarioError(f"--port: cannot listen on {port} ({error}); choose another") from None
    session = Session(subject)
    with listener, closing(session), closing(Server(session, listener, Path.cwd())) as server:
        announce(server.address)
        if browser:
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        session.serve()
