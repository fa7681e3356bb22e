"""The schedule as an Excel workbook, with the answer on a second sheet."""

from .base import WriteJob, Written
from .schedule_table import losses, schedule_page, summary_page
from .spreadsheet import as_xlsx


def write(job: WriteJob) -> Written:
    summary = [summary_page(job.result)] if job.result else []
    return Written(as_xlsx([schedule_page(job), *summary]), losses(job))
