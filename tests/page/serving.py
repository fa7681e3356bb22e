"""`rtcn open` as a user starts it, and the page as a program and as a browser see it."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import psutil

ROOT = Path(__file__).parent.parent.parent
EXAMPLES = ROOT / "examples"
PATIENCE = 180  # Seconds. Only a failure waits so long.


def until(condition):
    end_at = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < end_at, "it never happened"
        time.sleep(0.02)
    return found


@dataclass
class Server:
    address: str
    process: psutil.Popen
    temporary: Path

    @property
    def origin(self):
        return f"http://{urlsplit(self.address).netloc}"

    def request(self, method, path, body=None, query=None, **headers):
        """With the secret and the right headers, unless told otherwise. A header of None is left out."""
        parts = urlsplit(self.address)
        headers = {
            name.replace("_", "-"): value for name, value in {"Origin": self.origin, **headers}.items()
        }
        connection = HTTPConnection(parts.netloc, timeout=PATIENCE)
        target = f"{path}?{parts.query if query is None else query}"
        connection.request(method, target, body, {name: value for name, value in headers.items() if value})
        response = connection.getresponse()
        response.data = response.read()
        connection.close()
        return response

    def workers(self):
        return self.process.children(recursive=True)


@contextmanager
def served(folder, *arguments, launch=("-m", "rtcn_bridge")):
    (temporary := Path(folder) / "temporary").mkdir()
    process = psutil.Popen(
        [sys.executable, *launch, "open", "--no-browser", *map(str, arguments)],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(temporary)},
    )
    try:
        yield Server(process.stdout.readline().strip(), process, temporary)
    finally:
        if process.poll() is None:
            process.terminate()
        process.communicate()


class Client:
    """A tab without a browser."""

    def __init__(self, server):
        self.server = server
        self.path = "/tabs/" + json.loads(server.request("POST", "/tabs", "{}").data)["key"]

    def state(self):
        return json.loads(self.server.request("GET", self.path).data)

    def settled(self):
        return until(lambda: (state := self.state())["work"] is None and state)

    def post(self, action, body=None, **headers):
        return self.server.request("POST", f"{self.path}/{action}", body, **headers)

    def upload(self, *files, field="any"):
        """Each is a path, or a name with its bytes."""
        body = b""
        for file in files:
            name, data = (file.name, file.read_bytes()) if isinstance(file, Path) else file
            heading = f'--edge\r\nContent-Disposition: form-data; name="{field}"; filename="{name}"\r\n\r\n'
            body += heading.encode() + data + b"\r\n"
        return self.post("files", body + b"--edge--\r\n", Content_Type="multipart/form-data; boundary=edge")

    def ask(self, rows=None, **choices):
        state = self.state()
        rows = state["form"]["rows"] if rows is None else rows
        choices = state["form"]["choices"] | choices
        return self.post(
            "question", json.dumps({"revision": state["revision"], "rows": rows, "choices": choices})
        )

    def download(self, kind):
        earlier = self.state()["files"]
        self.post(f"download/{kind}")
        files = self.settled()["files"]
        made = files.keys() - earlier.keys()
        return {files[n]: self.server.request("GET", f"{self.path}/files/{n}").data for n in made}
