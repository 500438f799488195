"""The journal of a run: one SQLite file of plain data."""
