"""What simulators and applications need from the machine: processes, files and their text."""

from typing import TYPE_CHECKING

from asktell import _lazy

if TYPE_CHECKING:
    from asktell.system._cores import cores as cores
    from asktell.system._encodings import encoding_of as encoding_of, read_lines as read_lines
    from asktell.system._errors import TableError as TableError
    from asktell.system._exits import explain_exit as explain_exit
    from asktell.system._files import read_document as read_document
    from asktell.system._fingerprint import fingerprint as fingerprint
    from asktell.system._numerals import read_number as read_number
    from asktell.system._scratch import remove_folder as remove_folder
    from asktell.system._table import Row as Row, Table as Table, read_table as read_table
    from asktell.system._tree import ProcessTree as ProcessTree
    from asktell.system._units import convert as convert, is_unit as is_unit
    from asktell.system._workers import WorkerLost as WorkerLost, Workers as Workers
    from asktell.system._writing import write_whole as write_whole

# Each name is imported on first use, so that a program loads only what it needs.
_NAMES = {
    "_cores": ["cores"],
    "_encodings": ["encoding_of", "read_lines"],
    "_errors": ["TableError"],
    "_exits": ["explain_exit"],
    "_files": ["read_document"],
    "_fingerprint": ["fingerprint"],
    "_numerals": ["read_number"],
    "_scratch": ["remove_folder"],
    "_table": ["Row", "Table", "read_table"],
    "_tree": ["ProcessTree"],
    "_units": ["convert", "is_unit"],
    "_workers": ["WorkerLost", "Workers"],
    "_writing": ["write_whole"],
}

if not TYPE_CHECKING:  # A type checker would take any misspelt name for a good one.
    __all__, __getattr__ = _lazy.importer(__name__, _NAMES)

    def __dir__() -> list[str]:
        return __all__
