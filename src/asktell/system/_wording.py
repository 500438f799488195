"""The core's wording and checks of numbers, so that an application speaks as the core does."""

from asktell._numbers import real, whole
from asktell._text import assignments, brief, listing, nearest, plural, show, table

__all__ = ["assignments", "brief", "listing", "nearest", "plural", "real", "show", "table", "whole"]
