"""The web application. A request changes a tab or waits for it to change, and the reply is the tab."""

from __future__ import annotations

import io
from typing import Any

from flask import Flask, Response, abort, render_template, request, send_file
from pydantic import BaseModel, ValidationError

from ..api.files import COLUMNS, HEADINGS, NamedBytes, Role, Row
from ..model import limits
from ..model.errors import InputError
from ..model.laws import LAWS
from ..report.text import printable
from .assets import ASSETS
from .controls import LABELS, name_controls
from .guards import guard
from .inputs import Choices
from .showing import describe_tab
from .tab import Tab
from .tabs import Tabs
from .uploads import example, plain_name, sort_by_role

_SECONDS_A_WAIT = 1  # A browser has only a few connections for all its tabs.
_TYPES = {".css": "text/css", ".js": "text/javascript"}  # Windows' registry often has the second wrong.


class _Opening(BaseModel):
    earlier: str = ""
    is_copy: bool = False


class _Question(BaseModel):
    revision: int
    rows: list[Row]
    choices: Choices
    typing: int = 0


def application(tabs: Tabs, host: str, secret: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.filters |= {"printable": printable, "name_controls": name_controls}
    app.jinja_env.globals["labels"] = LABELS
    app.json.sort_keys = False  # type: ignore[attr-defined]
    guard(app, host, secret)

    def tab_of(key: str) -> Tab:
        return tabs.get(key) or abort(404)

    def reply(tab: Tab) -> dict[str, Any]:
        with tab.changed:
            return describe_tab(tab, *(request.args.get(name, -1, int) for name in ("content", "revision")))

    @app.errorhandler(InputError)
    @app.errorhandler(ValidationError)
    def bad_request(error: Exception) -> Response:
        return Response(str(error), 400, mimetype="text/plain")

    @app.get("/")
    def page() -> str:
        settings = {
            "columns": COLUMNS,
            "headings": HEADINGS,
            "laws": list(LAWS),
            "largest": limits.FILE_BYTES,
        }
        return render_template("page.html", assets=ASSETS, settings=settings)

    @app.get("/assets/<name>")
    def asset(name: str) -> Response:
        path = ASSETS.get(name) or abort(404)
        return Response(path.read_bytes(), mimetype=_TYPES[path.suffix])

    @app.post("/tabs")
    def open_tab() -> dict[str, str]:
        opening = _Opening.model_validate_json(request.get_data())
        return {"key": tabs.open(opening.earlier, is_copy=opening.is_copy)}

    @app.post("/tabs/<key>/close")
    def close_tab(key: str) -> dict[str, str]:
        tabs.close(key)
        return {}

    @app.get("/tabs/<key>")
    def watch(key: str) -> dict[str, Any]:
        tab, seen = tab_of(key), request.args.get("version", -1, int)
        with tab.changed:
            tab.changed.wait_for(lambda: tab.version != seen or not tab.upcoming, _SECONDS_A_WAIT)
            return reply(tab)

    @app.post("/tabs/<key>/files")
    def upload(key: str) -> dict[str, Any]:
        tab = tab_of(key)
        given = {
            field: [NamedBytes(plain_name(file.filename or ""), file.read()) for file in files]
            for field, files in request.files.lists()
        }
        try:
            files = sort_by_role(given.get("any", ()))
        except InputError as error:
            tab.refuse("plan", str(error))
        else:
            roles: tuple[Role, ...] = ("risks", "weather", "history", "earlier")
            row = request.form.get("row", type=int)
            tab.offer(
                {**files, **{role: given[role] for role in roles if role in given}},
                row and min(max(row, 0), limits.TASKS),
            )
        return reply(tab)

    @app.post("/tabs/<key>/example/<any(plan, risks):role>")
    def try_example(key: str, role: Role) -> dict[str, Any]:
        (tab := tab_of(key)).offer({role: [example(role)]})
        return reply(tab)

    @app.post("/tabs/<key>/question")
    def ask(key: str) -> dict[str, Any]:
        tab, question = tab_of(key), _Question.model_validate_json(request.get_data())
        with tab.changed:
            if question.revision == tab.state.revision:  # Or else a file has replaced its rows.
                tab.ask(tuple(question.rows), question.choices, question.typing)
        return reply(tab)

    @app.post("/tabs/<key>/<any(crash, compare, cancel, undo, redo, keep_displaced):action>")
    def act(key: str, action: str) -> dict[str, Any]:
        getattr(tab := tab_of(key), action)()
        return reply(tab)

    @app.post("/tabs/<key>/forget/<any(weather, history, earlier, others):part>")
    def forget(key: str, part: str) -> dict[str, Any]:
        (tab := tab_of(key)).forget(part)
        return reply(tab)

    @app.post("/tabs/<key>/download/<kind>")
    def prepare_download(key: str, kind: str) -> dict[str, Any]:
        (tab := tab_of(key)).download(kind)
        return reply(tab)

    @app.get("/tabs/<key>/files/<int:number>")
    def download(key: str, number: int) -> Response:
        file = tab_of(key).files.get(number) or abort(404)
        kind = "application/octet-stream"
        return send_file(io.BytesIO(file.data), kind, as_attachment=True, download_name=file.name)

    return app
