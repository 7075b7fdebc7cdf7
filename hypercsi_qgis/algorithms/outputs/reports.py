"""The report as an output."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Callable

from ...files.staging import cannot_write
from ...presentation.markup import Markup
from ...presentation.page import render_page
from ..support.job import Job

Sections = Callable[[], Iterable[Markup]]


def prepare_report(job: Job) -> Callable[[str, Sections], None]:
    """Check the destination now. The result takes a title and sections, made only if wanted."""
    destination = job.destination("REPORT")
    if destination is None:
        return lambda _title, _sections: None
    staged = job.staging.stage(destination)

    def save(title: str, sections: Sections) -> None:
        page = render_page(title, sections(), job.findings)
        try:
            staged.write_text(page, encoding="utf-8", errors="replace")
        except OSError as error:
            raise cannot_write(destination, error) from None

    return save
