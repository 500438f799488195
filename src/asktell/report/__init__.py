"""What a result says to an engineer.

The analyses give plain data. `sections` puts them into words and figures, and `_page` binds those.
"""

from asktell.report._causes import Cause, causes
from asktell.report._front import landmarks
from asktell.report._margins import Margin, bounds_reached, margins
from asktell.report._section import Section

__all__ = ["Cause", "Margin", "Section", "bounds_reached", "causes", "landmarks", "margins"]
