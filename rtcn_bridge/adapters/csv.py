"""The schedule as CSV."""

from .base import WriteJob, Written
from .schedule_table import losses, schedule_page
from .spreadsheet import as_csv


def write(job: WriteJob) -> Written:
    return Written(as_csv(schedule_page(job)), losses(job))
