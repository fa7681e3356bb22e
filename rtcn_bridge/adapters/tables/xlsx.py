"""The schedule as an Excel workbook, with the answer and the analysis on further sheets."""

from ..base import WriteJob, Written
from ..primavera.edits import list_import_rows
from .analysis import analysis_pages
from .schedule import losses, pages
from .spreadsheet import Column, Page, as_xlsx


def write(job: WriteJob) -> Written:
    sheets = [*pages(job), *(analysis_pages(job.result) if job.result else ())]
    if job.result and (rows := list_import_rows(job.model, job.result)):
        sheets.append(Page("TASK", [Column(str(name), 24) for name in rows[0]], rows[1:], frozenset({0})))
    return Written(as_xlsx(sheets), losses(job))
