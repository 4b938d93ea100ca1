"""What people see and hear in a browser: the report page."""

from scasep.report._page import write_report

__all__ = ["write_report"]
