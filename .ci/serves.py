"""`python serves.py COMMAND...` shows that an installed page serves its assets, answers and stops."""

import json
import re
import subprocess
import sys
import time
from urllib.request import ProxyHandler, Request, build_opener

server = subprocess.Popen([*sys.argv[1:], "--no-browser"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
try:
    origin, query = server.stdout.readline().decode().strip().split("/?")

    def fetch(path, body=None):
        request = Request(f"{origin}{path}?{query}", body, {"Origin": origin})
        return build_opener(ProxyHandler({})).open(request, timeout=60).read()

    def done(action):
        fetch(f"{tab}/{action}", b"")
        end_at = time.monotonic() + 300
        while (state := json.loads(fetch(tab)))["work"] and time.monotonic() < end_at:
            time.sleep(0.1)
        return state

    assets = re.findall(r'"(/assets/[^?]+)', fetch("/").decode())
    assert assets and all(map(fetch, assets))
    tab = "/tabs/" + json.loads(fetch("/tabs", b"{}"))["key"]
    assert "<svg" in done("example/plan")["slots"]["answer"]
    assert "asbestos" in done("example/risks")["slots"]["ranking"]
    (number,) = done("download/plan")["files"]
    assert b"Robust finish" in fetch(f"{tab}/files/{number}")
finally:
    server.terminate()
assert server.wait() == 0
