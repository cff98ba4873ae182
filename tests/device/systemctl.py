"""Stands in for systemctl in a scratch root. It really runs the unit's command, as Type=notify."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(sys.argv[1])
STATE = ROOT / "service.json"
state = json.loads(STATE.read_text()) if STATE.exists() else {"pid": 0, "status": ""}


def is_alive():
    try:
        return str(ROOT).encode() in Path(f"/proc/{state['pid']}/cmdline").read_bytes()
    except OSError:
        return False


def stop():
    if is_alive():
        os.kill(state["pid"], signal.SIGTERM)
    while is_alive():
        time.sleep(0.02)


def start():
    unit = (ROOT / "etc/systemd/system/edgeclean.service").read_text()
    words = unit.partition("\nExecStart=")[2].partition("\n")[0].split()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as inbox:
        inbox.bind("")  # an abstract name of the kernel's choosing
        inbox.settimeout(0.1)
        process = subprocess.Popen(
            [f"{ROOT}{word}" if word.startswith("/") else word for word in words],
            env=os.environ | {"NOTIFY_SOCKET": f"@{inbox.getsockname()[1:].decode()}"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=(ROOT / "journal").open("w"),
            cwd=ROOT,
            start_new_session=True,
        )
        STATE.write_text(json.dumps({"pid": process.pid, "status": ""}))
        while process.poll() is None:
            try:
                news = dict(line.split("=", 1) for line in inbox.recv(999).decode().splitlines())
            except TimeoutError:
                continue
            if "READY" in news:
                STATE.write_text(json.dumps({"pid": process.pid, "status": news["STATUS"]}))
                return
    sys.exit("Job for edgeclean.service failed")


match sys.argv[2:]:
    case ["restart", "edgeclean.service"]:
        stop()
        start()
    case ["stop", "edgeclean.service"]:
        stop()
    case ["show", _, "edgeclean.service"]:
        active, pid = ("active", state["pid"]) if is_alive() else ("failed", 0)
        print(f"MainPID={pid}\nStatusText={state['status']}\nActiveState={active}")
    case ["enable", "edgeclean.service"]:
        (ROOT / "enabled").touch()
    case ["daemon-reload"]:
        pass
    case unknown:
        sys.exit(f"the stand-in does not know {unknown}")
