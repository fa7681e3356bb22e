"""The server's refusals, what a tab keeps, and what is left when work is cancelled or the server stops."""

import gzip
import json
import re
import socket
import subprocess
import sys
import time
from functools import partial
from urllib.parse import parse_qs, urlsplit

import psutil
import pytest

from rtcn_bridge import CancelledError, InputError
from rtcn_bridge.api.files import NamedBytes, write_study
from rtcn_bridge.model import limits
from rtcn_bridge.page import server as serving
from rtcn_bridge.page.guards import LARGEST_UPLOAD
from rtcn_bridge.page.tabs import Tabs
from rtcn_bridge.page.uploads import plain_name
from rtcn_bridge.page.worker import Worker
from tests.page.serving import EXAMPLES, ROOT, Client, served, until

CLINIC, RISKS, HANDOVER = (EXAMPLES / name for name in ("clinic.xml", "clinic-risks.csv", "handover.stnu"))
OPEN_ENDED = ("open.xml", re.sub(rb"<Deadline>.*?</Deadline>", b"", CLINIC.read_bytes()))
START = write_study(
    NamedBytes(CLINIC.name, CLINIC.read_bytes()), {"risks": NamedBytes("r.csv", RISKS.read_bytes())}
)
PDDL = [ROOT / "formats/samples/pddl" / name for name in ("pottery.plan", "domain.pddl", "problem.pddl")]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with served(tmp_path_factory.mktemp("server"), CLINIC, "--risks", RISKS) as started:
        yield started


@pytest.fixture(scope="module")
def shared_client(server):
    return Client(server)


@pytest.fixture
def client(shared_client):
    """A study is all that the tab then states, whatever it stated before."""
    shared_client.settled()
    shared_client.upload(("start.toml", START))
    shared_client.settled()
    return shared_client


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_it_listens_on_the_loopback_only(server):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?secret=[\w-]{32}", server.address)
    listening = [one for one in server.process.net_connections() if one.status == psutil.CONN_LISTEN]
    assert [one.laddr.ip for one in listening] == ["127.0.0.1"]


@pytest.mark.parametrize(
    "wrong",
    [
        {"query": ""},
        {"query": "secret="},
        {"query": "secret=guess%C3%A9"},
        {"Host": "plans.example"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://plans.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
    ids=str,
)
def test_a_stranger_gets_nothing(wrong, server, shared_client):
    tab, before = shared_client.path, shared_client.settled()
    requests = [("GET", path) for path in ("/", "/assets/page.js", tab, f"{tab}/files/1", "/nothing")]
    requests += [("POST", path) for path in ("/tabs", f"{tab}/cancel", f"{tab}/example/plan")]
    responses = [server.request(method, path, **wrong) for method, path in requests]
    assert {(one.status, one.data) for one in responses} == {
        (403, b"Use the whole address that `rtcn open` printed.\n")
    }
    assert shared_client.state() == before


def test_a_change_must_say_where_it_comes_from(server, shared_client):
    assert shared_client.post("cancel", Origin=None).status == 403
    assert server.request("GET", f"{shared_client.path}/cancel", Origin=None).status == 405
    assert server.request("GET", "/", Origin=None).status == 200


def test_the_policy_allows_no_other_script_or_address(server):
    response = server.request("GET", "/")
    policy = dict(part.split(" ", 1) for part in response.headers["Content-Security-Policy"].split("; "))
    assert (policy["default-src"], policy["frame-ancestors"]) == ("'none'", "'none'")
    assert policy["script-src"] == policy["connect-src"] == "'self'"
    assert (response.headers["Cache-Control"], response.headers["Set-Cookie"]) == ("no-store", None)
    assert parse_qs(urlsplit(server.address).query)["secret"][0] not in str(response.headers)


def test_too_much_is_refused(client):
    assert client.post("files", Content_Length=str(LARGEST_UPLOAD + 1)).status == 413
    assert client.post("question", b" " * (limits.TEXT_BYTES + 1)).status == 413
    client.upload(("packed.xml.gz", gzip.compress(bytes(2**20)) * (limits.FILE_BYTES // 2**20 + 1)))
    assert "which is the limit" in client.settled()["slots"]["plan"]


def test_no_path_is_taken_from_the_browser(client, server, tmp_path):
    for option in ("output", "report", "risks", "history", "domain", "cluster"):
        assert client.ask(**{option: str(tmp_path / "out.csv")}).status == 400
    for path in ("/assets/../server.py", "/assets/..%2Fserver.py", f"{client.path}/files/..%2F1"):
        assert server.request("GET", path).status == 404
    assert client.post("download/..").status == 400
    client.upload((f"{tmp_path}/../{tmp_path.name}/plan.stnu", HANDOVER.read_bytes()))
    client.settled()
    assert sorted(client.download("plan")) == ["plan-robust.stnu", "plan-robust.stnu.result.json"]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("given", "name"),
    [("C:\\plans\\a.xml", "a.xml"), ("--output=x", "output=x"), ("..", "plan"), ("a\n*é.xml", "a__é.xml")],
)
def test_a_name_is_only_a_label(given, name):
    assert plain_name(given) == name


def test_a_bad_file_or_a_failed_run_leaves_the_answer_and_the_edits(client):
    client.ask(confidence="80%")
    good = client.settled()
    for field, file, slot in (
        ("any", ("cut.xml", CLINIC.read_bytes()[:3000]), "plan"),
        ("any", ("empty.xml", b""), "plan"),
        ("any", ("letter.csv", b"Dear Sir"), "risks"),
        ("history", ("past.csv", b"project,planned,actual"), "history"),
    ):
        client.upload(file, field=field)
        now = client.settled()
        assert file[0] in now["slots"][slot]
        assert (now["form"], now["slots"]["answer"]) == (good["form"], good["slots"]["answer"])
    client.ask(spread="wide")
    now = client.settled()
    assert "wide" in now["slots"]["dates"]
    assert (now["slots"]["answer"], now["fresh"]["answer"]) == (good["slots"]["answer"], False)
    assert now["form"]["choices"]["spread"] == "wide"


def test_bad_cells_are_placed_past_empty_rows(client):
    client.ask([{}, {"task": "Servises", "pessimistic": "3d"}, {}, {"task": "Services", "likely": "soon"}])
    assert [(cell["row"], cell["column"]) for cell in client.settled()["cells"]] == [
        (3, "task"),
        (5, "likely"),
    ]


def test_a_doubt_about_a_row_stands_under_the_grid(client):
    client.ask([{"task": "Paint", "driver": "rain", "pessimistic": "20%"}])
    under = client.settled()["slots"]["risks"]
    assert "row 2 only shortens tasks" in under
    assert "Capacities" not in under


def test_a_crash_points_to_the_step_that_it_lacks(client):
    client.ask([{"task": "Paint", "pessimistic": "40d"}])
    client.post("crash")
    slots = client.settled()["slots"]
    assert 'href="#step-risks"' in slots["crash"]
    assert "example-risks" in slots["risks"]
    client.upload(OPEN_ENDED, RISKS)
    client.settled()
    client.post("crash")
    assert 'href="#step-choices"' in client.settled()["slots"]["crash"]


def test_the_picker_gives_the_planned_duration(client):
    notes = {pick["title"]: pick["note"] for pick in client.state()["form"]["plan"]["picks"]}
    assert (notes["Obtain the building permit"], notes["Clinic opens"]) == ("20 days", "milestone")


def test_the_foot_says_what_its_verdict_and_its_dates_are_about(client):
    client.ask(milestone="Contract signed")
    slots = client.settled()["slots"]
    assert re.search("whole plan.*Not on time.*P95 of Contract signed", slots["dates"], re.S)
    assert "days earlier" not in slots["dates"] + slots["comparison"]
    client.upload(OPEN_ENDED)
    assert "No deadline" in client.settled()["slots"]["dates"]


def test_edits_carry_over_to_the_same_plan_and_come_back_after_another(client):
    client.ask(confidence="70%")
    form = client.settled()["form"]
    client.upload(("week 2.xml", CLINIC.read_bytes()))
    assert client.settled()["form"] == form
    client.upload(HANDOVER)
    other = client.settled()["form"]
    assert (other["rows"], other["choices"]["confidence"]) == ([], "")
    client.post("undo")
    assert client.settled()["form"] == form
    client.post("redo")
    assert client.settled()["form"] == other


def test_each_file_can_be_undone(client):
    client.ask(typed := [{"task": "Paint", "pessimistic": "77d"}])
    for file in (RISKS, ("other.csv", b"task,pessimistic\nPaint,30d")):
        client.upload(file)
        client.settled()
    for _ in range(2):
        client.post("undo")
    assert client.settled()["form"]["rows"] == typed


def test_a_milestone_that_a_later_version_lacks_is_let_go(client):
    client.ask(milestone="Contract signed")
    client.upload(("week 2.xml", CLINIC.read_bytes().replace(b"Contract signed", b"Contract let")))
    now = client.settled()
    assert (now["form"]["choices"]["milestone"], now["fresh"]["answer"]) == ("", True)


def test_the_last_question_is_the_one_answered(client):
    client.ask(level="best")
    for confidence in range(60, 66):
        client.ask(confidence=f"{confidence}%", level="")
    assert "Experience P65" in client.settled()["slots"]["dates"]


@pytest.mark.parametrize("order", [(2, 1, 0), (1, 0, 2)])
def test_the_three_files_of_a_pddl_plan_may_come_one_by_one(order, client):
    *first, last = (PDDL[place] for place in order)
    for file in first:
        client.upload(file)
        assert "drop the rest" in client.settled()["slots"]["plan"]
    client.upload(last)
    assert "--domain domain.pddl --problem problem.pddl" in client.settled()["slots"]["downloads"]
    assert "pottery-robust.plan" in client.download("plan")


def test_a_stray_domain_holds_up_no_other_kind_of_plan(client):
    client.upload(PDDL[1])
    client.upload(HANDOVER)
    now = client.settled()["slots"]
    assert "rtcn schedule handover.stnu -o" in now["downloads"]
    assert "drop the rest" not in now["plan"]


def test_a_study_keeps_what_the_page_has_no_control_for(client):
    study = (
        'format = "rtcn-study"\nversion = 1\nplan = "in/clinic.xml"\n[options]\nepsilon = 0.2\nruns = 700\n'
    )
    client.upload(("march.toml", study.encode()))
    assert "clinic.xml" in client.settled()["slots"]["plan"].partition("</p>")[0]  # It is missing.
    client.upload(("march.toml", study.encode()), CLINIC)
    now = client.settled()
    assert now["form"]["choices"]["confidence"] == "80%" and "runs 700" in now["slots"]["plan"]
    assert b"runs = 700" in client.download("study")["clinic-study.toml"]
    client.post("forget/others")
    assert b"runs =" not in client.download("study")["clinic-study.toml"]


def test_a_study_from_the_browser_names_no_file_of_this_computer(client):
    study = f'format = "rtcn-study"\nversion = 1\nplan = {json.dumps(str(HANDOVER))}\n'
    before = client.state()["form"]
    client.upload(("other.toml", study.encode()))
    assert client.settled()["form"] == before


def test_a_plan_that_comes_with_a_study_is_its_next_version(client):
    client.upload(("start.toml", START), ("april.xml", CLINIC.read_bytes() + b"\n"))
    slots = client.settled()["slots"]
    assert "rtcn schedule april.xml --risks" in slots["downloads"] and "clinic.xml" in slots["earlier"]


@pytest.mark.parametrize("order", [1, -1])
def test_a_register_and_its_scale_may_come_one_by_one(order, client):
    files = [
        ("register.csv", b"Risk,Activities,Probability,Max\nFire,Paint,Low,9d"),
        ("scale.csv", b"Level,Probability\nLow,10%"),
    ]
    for file in files[::order]:
        client.upload(file)
        assert client.settled()["form"]["rows"]
    assert client.state()["form"]["rows"][0]["probability"] == "10%"


def test_last_month_may_be_a_plan_alone(client):
    client.upload(("february.xml", CLINIC.read_bytes().replace(b"PT160H", b"PT80H")), field="earlier")
    client.settled()
    client.post("compare")
    assert re.search("days later.*Durations", client.settled()["slots"]["earlier"], re.S)


def test_it_starts_from_a_study_on_disk(tmp_path):
    with served(tmp_path, ROOT / "formats" / "samples" / "study.toml") as server:
        assert Client(server).settled()["form"]["choices"]["confidence"] == "80%"


def test_two_tabs_hold_different_plans(client, server):
    mine, other = client.state(), Client(server)
    other.settled()
    other.upload(HANDOVER)
    assert "handover.stnu" in other.settled()["slots"]["plan"]
    assert json.dumps(other.state()).count("Board and plaster") == 0
    assert client.state() == mine
    assert server.request("GET", "/tabs/unknown").status == 404


def test_a_cancelled_crash_leaves_no_process_and_stopping_leaves_no_file(tmp_path):
    stored = CLINIC.stat().st_mtime_ns
    with served(tmp_path, CLINIC, "--risks", RISKS) as server:
        client = Client(server)
        good, workers = client.settled(), server.workers()
        workers[0].suspend()  # It neither finishes first, nor heeds a request to stop.
        assert json.loads(client.post("crash").data)["work"]["place"] == "crash"
        now = json.loads(client.post("cancel").data)
        assert (server.workers(), now["work"], list(server.temporary.iterdir())) == ([], None, [])
        assert all(map(is_gone, workers))
        assert (now["slots"]["answer"], now["form"]) == (good["slots"]["answer"], good["form"])

        client.post("crash")
        until(lambda: "shorten" in str((client.state()["work"] or {"progress": "shorten"})["progress"]))
        client.post("cancel")
        assert server.workers() == []

        assert client.download("report")
        workers = server.workers()
    assert (server.process.returncode, list(server.temporary.iterdir())) == (0, [])
    assert all(map(is_gone, workers))
    assert CLINIC.stat().st_mtime_ns == stored


def test_a_worker_outlives_neither_a_killed_server_nor_its_own_death(tmp_path):
    with served(tmp_path, HANDOVER) as server:
        client = Client(server)
        client.settled()
        server.workers()[0].kill()
        until(lambda: not list(server.temporary.iterdir()))
        client.ask(confidence="60%")
        assert client.settled()["fresh"]["answer"]
        workers = server.workers()
        server.process.kill()
        until(lambda: all(map(is_gone, workers)))
        assert list(server.temporary.iterdir()) == []


def test_work_that_will_not_stop_is_ended_with_what_it_started():
    class OnceStarted:
        def is_set(self):
            started[:] = psutil.Process(worker._process.pid).children()
            return bool(started)

    worker, started = Worker(), []
    with pytest.raises(CancelledError):
        sleeping = [sys.executable, "-c", "import time; time.sleep(600)"]
        worker.call(partial(subprocess.run, sleeping), print, OnceStarted())
    assert not worker.is_alive
    assert all(map(is_gone, started))


def test_it_stops_once_every_tab_has_been_closed_for_a_while(monkeypatch):
    monkeypatch.setattr("rtcn_bridge.page.tab.Tab.wake", lambda _: None)
    minutes = [0]
    tabs = Tabs({}, clock=lambda: 60 * minutes[0])
    first, second = tabs.open(""), tabs.open("")
    events = {1: partial(tabs.close, first), 60: partial(tabs.close, second), 62: partial(tabs.open, second)}
    events[70] = events[60]

    def pass_a_minute(_):
        minutes[0] += 1
        events.get(minutes[0], list)()

    monkeypatch.setattr(
        serving, "time", type("Time", (), {"sleep": pass_a_minute, "monotonic": time.monotonic})
    )
    serving._wait_until_closed(tabs, is_expected=True)
    assert minutes[0] == 70 + serving.MINUTES_CLOSED + 1


def test_a_missing_file_or_a_taken_port_is_refused():
    with pytest.raises(InputError, match="cannot be read"):
        serving.serve({"plan": "missing.xml"}, 0, opens_browser=False)
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="Leave out --port"):
        serving.serve({}, taken.getsockname()[1], opens_browser=False)


def test_other_commands_load_none_of_it():
    script = f"""if True:
        import sys
        from rtcn_bridge.cli.commands import app
        try:
            app(["schedule", {str(CLINIC)!r}, "--runs", "10", "--json"])
        finally:
            print([*sys.modules.keys() & ["rtcn_bridge.page", "flask", "waitress", "psutil"]])
    """
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "[]"
