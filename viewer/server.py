"""Serves the page and its questions on loopback, to whoever has this launch's token."""

import asyncio
import json
import secrets
import socket
import threading
from collections.abc import Awaitable, Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from torpor.runs.explaining import refusal_of
from torpor.viewer import workspace
from torpor.viewer.forms import forms
from torpor.viewer.session import Session

PAGE = Path(__file__).with_name("page")
LARGEST_BODY = 2**21
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Server:
    """It runs in a thread of its own until `close`."""

    def __init__(self, session: Session, listener: socket.socket, folder: Path) -> None:
        port, self._token = listener.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://127.0.0.1:{port}/?token={self._token}"
        self._hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}
        self._session, self._questions = session, _questions(session, workspace.Workspace(folder))
        routes = [
            Route("/", lambda request: FileResponse(PAGE / "index.html")),
            Route("/tracked.csv", self._export),
            Route("/api/{name}", self._answer, methods=["POST"]),
            Mount("/page", StaticFiles(directory=PAGE, follow_symlink=True)),  # Installs may link.
        ]
        app = Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, self._guard)])
        config = uvicorn.Config(
            app, log_config=None, lifespan="off", ws="none", limit_concurrency=100
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=[[listener]], daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._server.should_exit = self._server.force_exit = True
        self._thread.join(2)

    async def _guard(
        self, request: Request, call_next: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        """The checks of Host and Origin stop other sites, even by a name that leads to loopback."""
        host, origin = request.headers.get("host"), request.headers.get("origin")
        token = request.headers.get("x-token") or request.query_params.get("token", "")
        is_public = request.scope["path"].startswith("/page/")
        allowed = is_public or secrets.compare_digest(token.encode(), self._token.encode())
        if host not in self._hosts or origin not in (None, f"http://{host}") or not allowed:
            return Response("Open the address that torpor view printed.", 403, HEADERS)
        response = await call_next(request)
        response.headers.update(HEADERS)
        return response

    async def _answer(self, request: Request) -> Response:
        name, body = request.path_params["name"], b""
        async for piece in request.stream():
            if len(body := body + piece) > LARGEST_BODY:
                return JSONResponse({"refusal": "the request is too large"}, 413)
        if name not in self._questions:
            return JSONResponse({"refusal": "there is no such question"}, 404)
        if name == "frame" and (progress := self._session.progress()):
            return JSONResponse({"answer": progress})
        try:
            answer = await self._ask(partial(self._questions[name], **json.loads(body or b"{}")))
        except Exception as error:  # A refusal is an answer like any other, for the page to show.
            return JSONResponse({"refusal": refusal_of(error)})
        if isinstance(answer, bytes):
            return Response(answer, media_type="application/octet-stream")
        return Response(json.dumps({"answer": answer}), media_type="application/json")

    async def _export(self, request: Request) -> Response:
        path, length = await self._ask(lambda: self._session.stage.curves.export())
        headers = {"Content-Disposition": 'attachment; filename="tracked.csv"'}
        return StreamingResponse(_pieces(path, length), 200, headers, "text/csv")

    async def _ask(self, question: Callable[[], Any]) -> Any:
        return await asyncio.wrap_future(self._session.ask(question))


def _questions(session: Session, files: workspace.Workspace) -> dict[str, Callable[..., Any]]:
    def play(design: dict[str, Any]) -> None:
        session.load(workspace.subject_of(design, session.resources()))

    return {
        "frame": session.frame,
        "run": session.run,
        "step": session.step,
        "step_towards": session.step_towards,
        "pause": session.pause,
        "reset": session.reset,
        "map": lambda: session.stage.map.outline(),
        "column": lambda name: session.stage.map.column(name),
        "find": lambda text: session.stage.map.find(text),
        "components": lambda scope, first: session.stage.components(scope, first),
        "inject": lambda id, port, value, after: session.stage.inject(id, port, value, after),
        "switch": session.switch,
        "threshold": lambda size: session.stage.threshold(size),
        "results": lambda: session.stage.results(),
        "track": lambda text: session.stage.curves.track(text),
        "untrack": lambda text: session.stage.curves.untrack(text),
        "forms": forms,
        "check": workspace.check,
        "files": files.files,
        "open": files.open,
        "save": files.save,
        "play": play,
    }


def _pieces(path: Path, length: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        while piece := file.read(min(length - file.tell(), 2**16)):
            yield piece
