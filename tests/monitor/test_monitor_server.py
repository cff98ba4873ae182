import http.client
import json
import re
import socket
from contextlib import ExitStack, closing, contextmanager, suppress
from types import SimpleNamespace

import pytest
from browser import chromium
from helpers import CYTON, SteppedClock, edgeclean_process

from edgeclean.cli import main
from edgeclean.gateway.config import Settings
from edgeclean.gateway.loop import open_gateway
from edgeclean.gateway.service import Service
from edgeclean.monitor import server as server_module
from edgeclean.monitor.server import MOST_CONNECTIONS, serving
from edgeclean.system.addresses import monitor_address

MARKUP = "<img src=x onerror=alert(1)>"
PIXELS_LIKE = """((red, green, blue) => {
    const canvas = document.querySelector("canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const near = (at) => [red, green, blue].every((v, i) => Math.abs(data[at + i] - v) < 12);
    return data.filter((_, at) => at % 4 == 0 && near(at)).length;
})"""


@pytest.fixture
def server():
    with serving("127.0.0.1", 0) as server:
        yield server


@pytest.fixture(scope="module")
def tab(need_tools, tmp_path_factory):
    need_tools("chromium")
    with chromium(tmp_path_factory.mktemp("profile")) as tab:
        yield tab


@contextmanager
def watched_demo(server, **settings):
    with open_gateway(Settings(source="demo", **settings), Service(SteppedClock())) as gateway:
        server.view.watch(gateway)
        yield gateway


def ask(server, path, method="GET", **headers):
    with closing(http.client.HTTPConnection(*server.server_address, timeout=20)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()


def test_addresses():
    assert monitor_address(False) is None
    assert monitor_address(True) == ("127.0.0.1", 8250)
    assert monitor_address("9000") == monitor_address(9000) == ("127.0.0.1", 9000)
    assert monitor_address("0.0.0.0:80") == ("0.0.0.0", 80)
    assert monitor_address("[::1]:80") == ("::1", 80)
    for bad in ("", "demo", ":80", "::1:80", "65536", -1, "http://pi:80"):
        with pytest.raises(ValueError, match="PORT or ADDRESS:PORT"):
            monitor_address(bad)


def test_status_has_the_same_keys_before_and_after_the_source_is_found(server):
    waiting = json.loads(ask(server, "/status")[1])
    with watched_demo(server) as gateway:
        gateway.run(30)
    status = json.loads(ask(server, "/status")[1])
    assert waiting["state"] == "waiting"
    assert waiting.keys() == status.keys()
    assert status.pop("zones_per_minute")["blink"] == 2 * gateway.health().zones["blink"]
    assert 10 <= status.pop("blinks_per_minute") <= 20
    assert status.pop("provenance").items() >= {"signal": "cleaned", "method": "adaptive"}.items()
    assert status == {
        "version": 1,
        "source": "demo",
        "markers": None,
        "recordings": [],
        "state": "cleaning",
        "rate_hz": 250,
        "delay_s": 0.2,
        "load": 0,
        "samples": 7500,
        "lost_samples": 0,
        "channels": [{"name": name, "state": "good"} for name in CYTON],
        "outputs": [],
    }


def test_it_answers_only_to_its_own_names(server):
    machine = socket.gethostname().partition(".")[0]
    for host in ("localhost:1", "LOCALHOST.", "192.0.2.7:8250", "[::1]:80", f"{machine}.local"):
        assert ask(server, "/status", Host=host)[0] == 200, host
    for host in ("", "example.org", "127.0.0.1.example.org", f"{machine}.example.org", "[x]"):
        assert ask(server, "/status", Host=host)[0] == 403, host


def test_it_serves_nothing_else_and_takes_nothing(server, capfd):
    for path in ("/server.py", "/../cleaner.py", "/update", "/update?from=-1"):
        assert ask(server, path)[0] == 404
    assert ask(server, "/status", "POST")[0] == 501
    assert ask(server, "/", "HEAD") == (200, b"")
    assert capfd.readouterr() == ("", "")


def test_dead_viewers_are_bounded_and_the_stream_runs_on(server, monkeypatch):
    monkeypatch.setattr(server_module, "LONGEST_CONNECTION_S", 600)
    with ExitStack() as stack, watched_demo(server) as gateway:
        for _ in range(MOST_CONNECTIONS + 1):
            last = stack.enter_context(socket.create_connection(server.server_address, 20))
        assert last.recv(1) == b""
        with server.view._one_viewer:  # as if a viewer's thread had hung at the worst moment
            gateway.run(5)
        assert gateway.health().samples == 1250


def test_a_trickling_viewer_is_cut_off(server, monkeypatch):
    monkeypatch.setattr(server_module, "LONGEST_CONNECTION_S", 0.2)
    with socket.create_connection(server.server_address, 0.05) as viewer, suppress(ConnectionError):
        for _ in range(400):
            viewer.sendall(b"G")
            with suppress(TimeoutError):
                assert viewer.recv(1) == b""
                return
        pytest.fail("still connected")


def test_mistakes_get_one_line(server, capsys):
    for arguments, cause in [
        (f"demo --seconds 1 --monitor {server.server_address[1]}", "the port is in use; stop"),
        ("--monitor demo", "put the source before --monitor"),
    ]:
        assert main(["run", *arguments.split()]) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert cause in line


def test_a_configured_monitor_listens_on_loopback_and_ends_with_the_run(tmp_path):
    (tmp_path / "gateway.toml").write_text('source = "demo"\nmonitor = 0')
    with edgeclean_process("run", "--config", tmp_path / "gateway.toml") as process:
        port = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stderr.readline())[1]
        assert "8 channels" in process.stderr.readline()
        server = SimpleNamespace(server_address=("127.0.0.1", int(port)))
        with socket.create_connection(server.server_address):  # a viewer that never asks
            assert len(json.loads(ask(server, "/status")[1])["channels"]) == 8
            process.terminate()
            assert process.wait(20) == 0


@pytest.mark.parametrize(("width", "height"), [(360, 740), (1280, 800)])
def test_the_page_draws_both_traces_and_zones_from_the_gateway_alone(server, tab, width, height):
    names = (*CYTON[:7], MARKUP)
    with watched_demo(server, channels=names) as gateway:
        gateway.observers.append(lambda _, cleaned: stop_after_a_blink(gateway, cleaned))
        gateway.run(60)
    tab.open(server.url, width, height)
    tab.call(
        "Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": "light"}]
    )
    for raw_cleaned_or_blink in ((232, 131, 58), (20, 80, 143), (245, 197, 24)):
        tab.wait_for(f"{PIXELS_LIKE}{raw_cleaned_or_blink} > 50")
    texts = "[...document.querySelectorAll('{}')].map((node) => node.textContent)"
    assert tab.evaluate(texts.format("#channels b")) == list(names)
    assert tab.evaluate(texts.format("#facts li")) == [
        "demo: 8 channels at 250 Hz",
        "Not recording",
    ]
    assert tab.evaluate(texts.format("#channels span")) == ["good"] * 8
    blinks = round(server.view.status()["blinks_per_minute"])
    assert tab.evaluate(texts.format("dd")) == [f"{blinks}/min", "0.0 %", "200 ms", "0.0 %"]
    assert tab.evaluate("[document.images.length, document.documentElement.scrollWidth]") == [
        0,
        width,
    ]
    asked = [e["params"]["request"]["url"] for e in tab.events if "request" in e["params"]]
    assert f"{server.url}page.js" in asked
    assert all(url.startswith("http://127.0.0.1:") for url in asked)
    assert not [e for e in tab.events if e["method"] == "Runtime.exceptionThrown"]


def stop_after_a_blink(gateway, cleaned):
    if any(zone.kind == "blink" and zone.start > 12 for zone in cleaned.zones):
        gateway._service.stop()


def test_the_page_follows_a_gateway_that_stalls_ends_and_starts_again(tab):
    def expect(text):
        tab.wait_for(f"document.getElementById('state')?.textContent == '{text}'")

    with serving("127.0.0.1", 0) as first:
        tab.open(first.url, 1280, 800)
        expect("Waiting for the source")
        with watched_demo(first) as gateway:
            gateway.run(20)
        expect("Cleaning")
        expect("No samples are arriving")
    expect("Lost the gateway")
    with serving(*first.server_address) as second, watched_demo(second) as gateway:
        gateway.run(3)
        expect("Cleaning")
