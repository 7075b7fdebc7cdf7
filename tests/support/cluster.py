"""A Dask scheduler and its workers on loopback, each a process with packages of its own."""

import json
import os
import site
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from distributed import Client

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def _process(role, folder, packages, *arguments):
    """Without `site`, Python finds the installed packages by our path, but not the checkout."""
    installed = [*site.getsitepackages(), *(p for p in sys.path if p.endswith("-packages"))]
    path = os.pathsep.join(map(str, [*packages, *installed]))
    command = [sys.executable, "-S", "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *arguments]
    environment = {**os.environ, "PYTHONPATH": path, "DASK_TEMPORARY_DIRECTORY": str(folder)}
    with subprocess.Popen(command, env=environment, cwd=folder, stderr=subprocess.DEVNULL) as child:
        try:
            yield child
        finally:
            child.kill()


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Cluster(ExitStack):
    """Its scheduler cannot import HyperCSI."""

    def __init__(self, folder: Path):
        super().__init__()
        self.folder, card = folder, folder / "scheduler.json"
        arguments = ("--port", "0", "--scheduler-file", str(card))
        self.scheduler = self.enter_context(_process("scheduler", folder, [], *arguments))
        until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        self.address = json.loads(card.read_text())["address"]
        self.client = self.enter_context(Client(self.address, set_as_default=False))

    @contextmanager
    def worker(self, *packages):
        """`packages` are folders that it finds first."""
        before, options = set(self.client.nthreads()), ("--no-nanny", "--nthreads", "1")
        with _process("worker", self.folder, packages, *options, self.address) as child:
            until(lambda: set(self.client.nthreads()) - before)
            yield child
        until(lambda: self.scheduler.poll() is not None or set(self.client.nthreads()) <= before)
