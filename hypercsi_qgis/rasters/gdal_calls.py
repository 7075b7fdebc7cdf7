"""Calling GDAL without touching the settings that it shares with all of QGIS."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial

from osgeo import gdal

from ...core.errors import HyperCSIError

CONVERT = "Convert it to GeoTIFF or ENVI with the program that made it."
# Causes other than damage, by the words in which they are reported.
_ADVICE = {
    r"\bproj\b|transform|coordinate op": "Check its georeferencing and its CRS.",
    "is a directory": "Choose a file.",
    "no such file|does not exist|not found": "Check that it is there, with all of its files.",
    "permission denied|access is denied": "Check your access to it.",
    "no space left": "Make room in the folder for temporary files.",
    "out of memory|cannot allocate|too many open": "Close other programs, and try again.",
    "not UTF-8": "Save that text as UTF-8, or convert the file to GeoTIFF.",
    "zip archive uses|encrypted": "Unpack the archive, and choose the cube inside.",
    "curl|http": "Check the connection, or download the file.",
    "codec|not configured|not implemented|unsupported|not (?:\\w+ )?support|not recognized": (
        f"This installation of GDAL does not support its form. {CONVERT}"
    ),
}


@contextmanager
def gdal_errors(what: str, advice: str = "", **options: str) -> Iterator[None]:
    """Turn any GDAL failure in this thread into a clear error, and silence its warnings.

    It works whether or not someone has called `gdal.UseExceptions()`. The configuration `options`
    hold for this thread alone, and only meanwhile.
    """
    with _hearing(options) as failures:
        yield
    if failures:
        raise HyperCSIError(f"{what}: {failures[0].strip().rstrip('.')}. {advice}".strip())


@contextmanager
def reading(source: str, harmless: Collection[str] = (), **options: str) -> Iterator[None]:
    """`gdal_errors` for an input. Failures with the `harmless` messages are passed over."""
    with _hearing(options, harmless.__contains__) as failures:
        yield
    if failures:
        raise unreadable(source, failures[0])


def unreadable(source: str, failure: str) -> HyperCSIError:
    """The refusal of an input, with the way out that fits GDAL's or the system's message."""
    words = re.sub(r"\S*[/\\]\S*", "", failure.replace(source, ""))  # Paths may hold any word.
    fitting = (advice for cause, advice in _ADVICE.items() if re.search(cause, words, re.I))
    advice = next(fitting, "It is damaged or incomplete: download or copy it again.")
    return HyperCSIError(f'Cannot read "{source}": {failure.strip().rstrip(".")}. {advice}')


@contextmanager
def inspecting(source: str) -> Iterator[list[str]]:
    """For looking at a dataset that opens. GDAL's complaints are collected, and stop nothing."""
    complaints: list[str] = []
    with _hearing({}, partial(_keep, complaints)) as raised:
        yield complaints
    if raised:
        raise unreadable(source, raised[0])


def open_dataset(source: str) -> tuple[gdal.Dataset | None, tuple[str, ...]]:
    """The dataset if GDAL opens it, and the failures that it reported, which it may even then."""
    dataset = None
    complaints: list[str] = []
    with _hearing({}, partial(_keep, complaints)) as raised:
        dataset = gdal.Open(source)
    return dataset, (*complaints, *raised)


def driver_of(source: str) -> str:
    """The name of the driver that recognises a file, or nothing."""
    driver = None
    with _hearing({}, lambda _: True):
        driver = gdal.IdentifyDriver(source)
    return driver.ShortName if driver else ""


@contextmanager
def optional() -> Iterator[None]:
    """Skip the rest of a block if GDAL does not find what it looks for."""
    try:
        with gdal_errors("Not found"):
            yield
    except HyperCSIError:
        return


def _keep(complaints: list[str], message: str) -> bool:
    complaints.append(message)
    return True


@contextmanager
def _hearing(
    options: dict[str, str], is_harmless: Callable[[str], bool] = lambda _: False
) -> Iterator[list[str]]:
    """Collect the messages of failures. One that is raised ends the block."""
    failures: list[str] = []

    def collect(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure and is_harmless(message):
            # Or else the bindings would close a dataset that has opened.
            gdal.ErrorReset()
        elif level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(collect)
    try:
        # Since GDAL 3.7, exceptions can be off for one thread. They must be: a dataset that raises
        # one as it closes is freed twice.
        with getattr(gdal, "ExceptionMgr", nullcontext)(False), _configured(options):
            yield failures
    except HyperCSIError:
        raise
    except RuntimeError as error:
        failures.append(str(error))
    except OSError as error:
        failures.append(error.strerror or str(error))
    except SystemError:
        # GDAL 3.6's bindings fail on a message that quotes such text.
        failures.append("GDAL objects to text in it that is not UTF-8")
    except (AttributeError, TypeError, ValueError):
        # Without exceptions, a failed call returns None, which the next line trips over.
        if not failures:
            raise
    finally:
        gdal.PopErrorHandler()


@contextmanager
def _configured(options: dict[str, str]) -> Iterator[None]:
    earlier = {key: gdal.GetThreadLocalConfigOption(key, None) for key in options}
    for key, value in options.items():
        gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield
    finally:
        for key, previous in earlier.items():
            gdal.SetThreadLocalConfigOption(key, previous)
