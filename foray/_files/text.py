"""Keeps what users and robots have named as plain text, wherever it is shown."""


def printable(text: object) -> str:
    """For a terminal, which must not take it for commands."""
    return "".join(char if char.isprintable() or char == "\n" else "?" for char in str(text))


def as_text_cell(text: str) -> str:
    """For a spreadsheet, which must not run it as a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
