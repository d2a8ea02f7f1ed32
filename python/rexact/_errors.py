class PatternError(ValueError):
    """A pattern, a definition or a template was refused.

    `msg` is the cause, `pattern` the text at fault, and `span` the characters in it; `pos` is their start.
    """

    def __init__(self, report: str, msg: str, pattern: str | None, span: tuple[int, int] | None) -> None:
        super().__init__(report, msg, pattern, span)
        self.msg = msg
        self.pattern = pattern
        self.span = span
        self.pos = span[0] if span else None

    def __str__(self) -> str:
        return str(self.args[0])


class MisfitWarning(UserWarning):
    """Some rows became null, or were left out, because a value did not fit the kind that was asked for."""


class DecodeWarning(UnicodeWarning, UserWarning):
    """Some rows were not valid UTF-8, and their stray bytes were read as Windows-1252."""


class ReadWarning(UserWarning):
    """Some records of a file were left out, or the file has something that may spoil them."""
