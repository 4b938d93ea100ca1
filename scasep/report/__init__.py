"""What people see and hear in a browser: the report page.

`_page` puts it together from the `_timeline`, the `_evidence` and a preview of each of `_tracks`.
"""

from scasep.report._page import write_report

__all__ = ["write_report"]
