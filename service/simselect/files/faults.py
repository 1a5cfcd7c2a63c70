"""What is wrong with a file and on which line, before the file's name is put to it."""

from collections.abc import Callable

# Told of each guess that the reader should check, such as a code page.
Note = Callable[[str], None]


class FileFault(Exception):
    def __init__(self, line: int | None, message: str) -> None:
        super().__init__(message)
        self.line = line


def quoted(text: str) -> str:
    """A user's text for a message: short, with control characters spelt out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
