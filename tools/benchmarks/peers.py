"""The peers' own environment, and a process that times them in it."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from page import ROOT
from timing import ONE_THREAD, Timing

ENVIRONMENT = ROOT / "build" / "peers"
PYTHON = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin") / "python"
INSTALLS = (
    ("torch==2.13.0", "numpy", "scipy", "scikit-image", "opencv-contrib-python-headless"),
    ("--no-deps", "piq==0.8.0", "pyiqa==0.1.16"),
)


class Peers:
    """Asks `peer_calls.py` for one timing at a time, so that nothing runs side by side."""

    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self._process = process
        self.metrics: dict[str, list[str]]
        self.versions: dict[str, str]
        self.metrics, self.versions = self._answer()

    def time(self, metric: str, peer: str, pair: Path) -> Timing:
        print(json.dumps([metric, peer, str(pair)]), file=self._process.stdin, flush=True)
        return Timing(*self._answer())

    def _answer(self) -> Any:
        line = self._process.stdout.readline() if self._process.stdout else ""
        if not line:
            raise SystemExit(f"The peers stopped. To install them afresh, delete {ENVIRONMENT}.")
        return json.loads(line)


def _install() -> None:
    stamp = ENVIRONMENT / "installed"
    if stamp.exists() and stamp.read_text() == repr(INSTALLS):
        return
    print(f"Installing the peers into {ENVIRONMENT}", file=sys.stderr)
    installs = [[PYTHON, "-m", "pip", "install", "--quiet", "--no-compile", *names] for names in INSTALLS]
    for command in ([sys.executable, "-m", "venv", ENVIRONMENT], *installs):
        if subprocess.run(list(map(str, command)), check=False).returncode:
            raise SystemExit("The peers could not be installed, for the reason above.")
    stamp.write_text(repr(INSTALLS))


@contextmanager
def started() -> Iterator[Peers]:
    _install()
    command = [PYTHON, Path(__file__).with_name("peer_calls.py")]
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, text=True, env=os.environ | ONE_THREAD
    ) as process:
        yield Peers(process)
