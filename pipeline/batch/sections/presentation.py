"""The reports for people. It concludes last, since it shows what the other sections wrote."""

from datetime import datetime, time

from ....schemas.reports.groups import GROUPS, RECONCILIATION
from ...folder.draft import Chunk, Draft
from ...report.chapters import document, profile, ratings


def collect(chunk: Chunk) -> None:
    profile.collect(chunk)
    ratings.collect(chunk)


def conclude(draft: Draft) -> None:
    # Imported here, so that a worker that only values chunks does without jinja2 and xlsxwriter.
    from ...report.page import write_page
    from ...report.recomputation import Recomputation
    from ...report.workbook import write_workbook

    folder = draft.job.folder
    page, workbook = folder / "report.html", folder / "report.xlsx"
    # What an earlier attempt at this stage left would be listed with a hash that is about to change.
    for path in (page, workbook):
        path.unlink(missing_ok=True)
    draft.fingerprint()
    content = document(draft)
    write_page(content, page)
    recomputation = Recomputation.of(draft.scan(GROUPS), draft.scan(RECONCILIATION).collect())
    write_workbook(content, recomputation, datetime.combine(draft.job.config.valuation_date, time()), workbook)
