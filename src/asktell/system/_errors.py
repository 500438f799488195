"""What reading a table can raise."""


class TableError(ValueError):
    """A table that cannot be read beyond doubt. The message gives the place and the cure.

    Attributes:
        cause: The kind of fault in a few words, with no place, by which faults can be counted.
    """

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause or message
