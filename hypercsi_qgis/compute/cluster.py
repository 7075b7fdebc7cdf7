"""A Dask cluster as workers, checked before any work is sent."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from ...core.errors import HyperCSIError
from ...core.pixels.parallel import sealed
from .workers import Workers

CONNECT_SECONDS = 4
# Workers are asked with Python's own functions, since they may have any version of ours, or none.
_VERSIONS = {
    "HyperCSI": f"{__name__.rsplit('.', 2)[0]}.about:VERSION",
    "GDAL": "osgeo.gdal:__version__",
    "NumPy": "numpy:__version__",
    "Python": "sys:version",
}


@contextmanager
def dask_cluster(address: str, files: Sequence[str]) -> Iterator[Workers]:
    """The workers of a Dask scheduler, which must see `files` and have this package."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise HyperCSIError(
            'A Dask scheduler was given, but QGIS\'s Python lacks the package "distributed". '
            "Install it with pip, or leave the scheduler empty."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask raises many kinds for a malformed address.
        raise HyperCSIError(
            f'Cannot reach a Dask scheduler at "{address}": {error}. Check the address, that the '
            'scheduler runs, and that it has the same version of "distributed" as QGIS. Or leave '
            "it empty to work on this machine."
        ) from None
    with client:
        try:
            yield Workers(client.get_executor(pure=False), _require_ready(client, address, files))
        except Exception as error:
            # A client that has lost its scheduler raises plain exceptions.
            lost = client.status != "running"
            if not (lost or isinstance(error, (CancelledError, CommClosedError, KilledWorker))):
                raise
            raise HyperCSIError(
                f'The Dask cluster at "{address}" gave up the work ({type(error).__name__}). '
                "Check its logs and its workers' memory, and run again."
            ) from None


def _require_ready(client: Any, address: str, files: Sequence[str]) -> int:
    """The number of the cluster's threads."""
    _require_same_dask(client)
    threads = sum(client.nthreads().values())
    if not threads:
        raise HyperCSIError(f'The Dask scheduler at "{address}" has no workers. Start some.')
    ours = resolve_name(_VERSIONS["HyperCSI"])
    for worker, version in _versions(client, "HyperCSI").items():
        if version != ours:
            raise HyperCSIError(
                f"The Dask worker {worker} has HyperCSI {version}, but QGIS has {ours}. "
                f"Install {ours} on every worker, and restart them."
            )
    _versions(client, "GDAL")
    _require_understanding(client)
    for worker, unseen in client.run(*sealed(_unseen, files)).items():
        if unseen:
            raise HyperCSIError(
                f'The Dask worker {worker} does not see "{unseen[0]}". Put it where every worker '
                "has it under that path."
            )
    return threads


def _require_same_dask(client: Any) -> None:
    """Its protocol changes from release to release, and a misfit may hang instead of fail."""
    found = client.get_versions()
    ours = found["client"]["packages"]["distributed"]
    members = {f"worker {name}": facts for name, facts in found["workers"].items()}
    for member, facts in {"scheduler": found["scheduler"], **members}.items():
        if (theirs := facts["packages"]["distributed"]) != ours:
            raise HyperCSIError(
                f'The Dask {member} has "distributed" {theirs}, but QGIS has {ours}. '
                "Install one version of it everywhere."
            )


def _versions(client: Any, package: str) -> dict[str, str]:
    """By worker. Each must have the package."""
    answers = client.run(resolve_name, _VERSIONS[package], on_error="return")
    for worker, answer in answers.items():
        if isinstance(answer, Exception):
            raise HyperCSIError(
                f"The Dask worker {worker} cannot import {package}: {answer}. Install HyperCSI "
                "and GDAL on every worker. The scheduler needs neither."
            )
    return {worker: answer.split()[0] for worker, answer in answers.items()}


def _require_understanding(client: Any) -> None:
    """Some releases of NumPy and of Python cannot read the arrays or paths that others pickle."""
    try:
        client.run(*sealed(tuple, [np.zeros(1), np.float32(0), Path()]))
    except (ImportError, AttributeError, NotImplementedError):
        pairs = (
            f"{name} {resolve_name(_VERSIONS[name]).split()[0]} in QGIS, and "
            f"{', '.join(sorted(set(_versions(client, name).values())))} on the workers"
            for name in ("NumPy", "Python")
        )
        raise HyperCSIError(
            f"QGIS and the Dask workers cannot read each other's data: {'; '.join(pairs)}. "
            "Give the workers the versions and the kind of system that QGIS has."
        ) from None


def _unseen(files: Sequence[str]) -> list[str]:
    return [name for name in files if not os.access(name, os.R_OK)]
