"""The report: one HTML file that needs no network and no graphics card.

A `Request` says what to report on. Each module in `chapters` turns it into `parts`, which `page.html` lays out.
"""

from orevista.report.context import Context, Request
from orevista.report.page import write_report
from orevista.report.report_filter import WriteReport

__all__ = ["Context", "Request", "WriteReport", "write_report"]
