"""The server's rules, and what it does when files change under it. Every request goes to the test's own server."""

import http.client
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing
from urllib.parse import urlsplit

import pytest
from typer.testing import CliRunner

from strobalance.cli.program import app
from strobalance.inputs.entered.corrections import CORRECTIONS_NAME, read_corrections
from tests.strobalance.inputs.edits import RESTARTS, SAMPLES, correct, detected, first_ball_turned, photo_set


def send(url, route="", body=None, **headers):
    """The response, with its content as `data`. A `route` that begins with / leaves the token out. Bytes are PUT."""
    address = urlsplit(url)
    with closing(http.client.HTTPConnection(address.hostname, address.port)) as connection:
        headers = {"Content-Type": "application/json"} | {key.replace("_", "-"): text for key, text in headers.items()}
        path = route if route.startswith("/") else address.path + route
        if isinstance(body, bytes):
            connection.request("PUT", path, body, headers)
        else:
            connection.request(*(("GET", path, None) if body is None else ("POST", path, json.dumps(body))), headers)
        response = connection.getresponse()
        response.data = response.read()
        return response


def ask(url, route, body=None):
    return json.loads(send(url, f"api/{route}", body).data)


def opened(url, folder):
    """The address of that test in the app."""
    return f"{url}t/{ask(url, 'open', {'path': str(folder)})['key']}/"


def confirmation_in(state):
    """What the button sends that confirms a cut's picture, if the page asks for that."""
    return next((part["values"] for part in state["panel"]["question"] if part.get("only_in_view")), None)


def confirm(url):
    assert send(url, "api/tell", confirmation_in(state(url))).status == 200


def state(url):
    while (answer := ask(url, "look", {})).get("waiting"):
        time.sleep(0.02)
    return answer


def edit_of(run, **what):
    return {key: run[key] for key in ("input", "place", "sha256")} | {"points": None, "excluded": False} | what


@pytest.fixture
def url(serve, tmp_path):
    return serve(photo_set(tmp_path, 1)).url


def test_it_listens_on_loopback_with_a_new_token_each_time(serve, tmp_path):
    first, second = (serve(photo_set(tmp_path, 1, with_rig=False)) for _ in range(2))
    assert first.socket.getsockname()[0] == "127.0.0.1"
    assert send(first.url).status == 200
    assert send(first.url, urlsplit(second.url).path).status == 403


def test_it_needs_the_token_its_own_host_and_its_own_origin(url, tmp_path):
    port, exclusion = urlsplit(url).port, edit_of(state(url)["runs"][0], excluded=True)
    for route in (
        "/",
        "/main.js",
        "/api/look",
        "/api/picture?input=0",
        "/%D0%B0/",
        f"/{urlsplit(url).path.split('/')[1][:-1]}/",
    ):
        assert send(url, route).status == 403
    for headers in (
        {"Host": f"other.invalid:{port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1"},
        {"Origin": "null"},
    ):
        assert send(url, "api/picture?input=0", **headers).status == 403
        assert send(url, "api/edit", exclusion, **headers).status == 403
    assert send(url, "api/edit", exclusion, Content_Type="text/plain").status == 415
    assert not (tmp_path / CORRECTIONS_NAME).exists()
    assert send(url, "api/edit", exclusion, Host=f"localhost:{port}", Origin=f"http://localhost:{port}").status == 200
    assert "default-src 'self'" in send(url).headers["Content-Security-Policy"]


def test_a_browser_keeps_the_scripts_and_nothing_of_the_users(url):
    script = re.search(r'src="([^"]*main.js)"', send(url).data.decode())[1]
    assert send(url, script).headers["Cache-Control"].startswith("max-age")
    assert {send(url, route).headers["Cache-Control"] for route in ("", "api/picture?input=0")} == {"no-store"}


def test_it_serves_only_its_inputs(serve, tmp_path):
    url = serve(photo_set(tmp_path, 2) / "run1.jpg").url
    assert send(url, "api/picture?input=0").data.startswith(b"\xff\xd8")
    assert [send(url, f"api/picture?input={one}").status for one in (1, -1, "run2.jpg")] == [404, 400, 400]
    for route in ("run2.jpg", "rig.toml", "../server.py", "..%2Fserver.py", "..%5Cserver.py"):
        assert send(url, route).status == 404


def test_a_wrong_request_saves_nothing(url, tmp_path):
    run, points = state(url)["runs"][0], first_ball_turned(detected(), 3).model_dump()
    for route, body in (
        ("api/edit", []),
        ("api/edit", edit_of(run, points=points | {"balls": [{"row": 0, "x_px": float("nan"), "y_px": 1}]})),
        ("api/edit", edit_of(run, points=points | {"time_s": 1.0})),
        ("api/edit", edit_of(run, place=1, excluded=True)),
        ("api/elsewhere", {"path": str(tmp_path / "run1.jpg")}),
        ("api/elsewhere", {"path": " "}),
        ("api/rig/try", {"rig": {}}),
    ):
        response = send(url, route, body)
        assert response.status == 400
        assert not re.search("_px|nput|ield required|should", json.loads(response.data)["error"])
    assert sorted(file.name for file in tmp_path.iterdir()) == ["rig.toml", "run1.jpg"]


def test_a_photo_that_was_replaced_is_read_again_and_not_corrected_blind(url, tmp_path):
    old = state(url)["runs"][0]
    send(url, "api/edit", edit_of(old, excluded=True))
    shutil.copyfile(RESTARTS / "run2.jpg", tmp_path / "run1.jpg")
    (new,) = state(url)["runs"]
    assert (new["excluded"], new["corrected"]) == (False, True)
    assert new["amount"] != old["amount"]
    assert b"has changed" in send(url, "api/edit", edit_of(old, excluded=True)).data
    send(url, "api/run/clear", {key: new[key] for key in ("input", "place", "sha256")})
    assert read_corrections(tmp_path / CORRECTIONS_NAME) == ()


def test_an_edited_rig_file_is_followed(url, tmp_path):
    before, rig = state(url)["runs"][0]["amount"], tmp_path / "rig.toml"
    rig.write_text(re.sub("ball_mass_g = .*", "ball_mass_g = 7.104", rig.read_text()))
    assert float(state(url)["runs"][0]["amount"].split()[0]) == pytest.approx(2 * float(before.split()[0]), abs=0.2)


def test_a_file_damaged_during_the_review_is_not_overwritten(url, tmp_path):
    run = state(url)["runs"][0]
    (tmp_path / CORRECTIONS_NAME).write_text("{")
    assert b"damaged" in send(url, "api/edit", edit_of(run, excluded=True)).data
    assert (tmp_path / CORRECTIONS_NAME).read_text() == "{"


def test_earlier_corrections_go_along_to_another_place(serve, tmp_path):
    card = photo_set(tmp_path / "card", 1)
    correct(card / "run1.jpg", excluded=True)
    url = serve(card).url
    state(url)
    send(url, "api/elsewhere", {"path": str(tmp_path / "mine.json")})
    assert state(url)["runs"][0]["excluded"]
    assert [one.file for one in read_corrections(tmp_path / "mine.json")] == ["card/run1.jpg"]


def test_what_cannot_be_reviewed_is_refused_at_once(url, tmp_path):
    newer = tmp_path / "newer.json"
    newer.write_text('{"format": 2}')
    for arguments, cause in (
        ([SAMPLES / "tables" / "cut.csv"], "is a table"),
        ([tmp_path, "--corrections", newer], "newer Strobalance"),
        ([tmp_path, "--port", urlsplit(url).port], "cannot be used"),
    ):
        answer = CliRunner().invoke(app, ["review", *map(str, arguments)])
        assert (answer.exit_code, cause in answer.stderr) == (2, True)


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one process on Windows")
def test_the_command_prints_its_address_and_ends_quietly_on_ctrl_c(tmp_path):
    command = [sys.executable, "-m", "strobalance", "review", photo_set(tmp_path, 3), "--no-browser"]

    def heed_ctrl_c():  # a shell's background job ignores it, and so would its children
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c
    ) as process:
        try:
            url = next(line.strip() for line in process.stdout if "http://" in line)
            assert ask(url, "look", {})["has_rig"]
        finally:
            process.send_signal(signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == ("", 0)
