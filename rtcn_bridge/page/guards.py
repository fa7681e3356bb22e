"""Plans are confidential. Only whoever has the address may ask, and the page can send nothing elsewhere."""

from __future__ import annotations

import secrets
from typing import Any

from flask import Flask, Response, request

from ..model import limits

LARGEST_UPLOAD = limits.FILE_BYTES + 2**20  # With the form that it comes in.

_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src data:; "
    "style-src 'self'; "
    "style-src-attr 'unsafe-inline'; "  # The report's charts place their marks with it.
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guard(app: Flask, host: str, secret: str) -> None:
    """The secret goes in every address. A cookie would also be sent to every other port of this machine."""

    @app.before_request
    def refuse_strangers() -> Response | None:
        changes_state = request.method not in ("GET", "HEAD")
        if (
            request.headers.get("Host") != host
            or not secrets.compare_digest(request.args.get("secret", "").encode(), secret.encode())
            or request.headers.get("Origin", None if changes_state else f"http://{host}") != f"http://{host}"
        ):
            return Response("Use the whole address that `rtcn open` printed.\n", 403, mimetype="text/plain")
        request.max_content_length = LARGEST_UPLOAD if request.endpoint == "upload" else limits.TEXT_BYTES
        return None

    @app.url_defaults
    def add_secret(_endpoint: str, values: dict[str, Any]) -> None:
        values["secret"] = secret

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update({**_HEADERS, "Content-Security-Policy": _POLICY})
        return response
