import json
import os
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from pathlib import Path

LESSON = Path(__file__).parents[2] / "examples" / "lesson.toml"
# Root gives up its right to write to files that it may only read.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)


class Viewer:
    """A `torpor view` that the test has started, and the questions that its page would ask."""

    def __init__(self, address, pid):
        self.address, self.pid = address, pid
        self.origin, _, self.token = address.partition("/?token=")

    def request(self, path, body=None, **headers):
        request = urllib.request.Request(self.origin + path, body, headers)
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                request
            ) as reply:
                return reply.status, reply.read()
        except urllib.error.HTTPError as refusal:
            with refusal:
                return refusal.code, refusal.read()

    def reply(self, question, /, **values):
        path = f"/api/{question}?token={self.token}"
        return json.loads(self.request(path, json.dumps(values).encode())[1])

    def ask(self, question, /, **values):
        reply = self.reply(question, **values)
        assert "answer" in reply, reply
        return reply["answer"]

    def at_rest(self, **wishes):
        while (frame := self.ask("frame", **wishes))["status"] in ("building", "running"):
            time.sleep(0.02)
        return frame


@contextmanager
def viewing(*arguments, cwd=None):
    command = [sys.executable, "-m", "torpor", "view", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(
        [*AS_A_USER, *command], stdout=subprocess.PIPE, text=True, cwd=cwd
    ) as process:
        try:
            yield Viewer(process.stdout.readline().strip(), process.pid)
        finally:
            process.kill()
