"""Templates may be written as for `re`, with `\\1` and `\\g<name>`, or as for the command, with `$1`."""

import re

_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "f": "\f", "v": "\v", "a": "\a", "b": "\b", "\\": "\\"}
_TOKEN = re.compile(
    r"\\g<(?P<name>[^>]*)>|\\(?P<number>[1-9][0-9]?)|\\(?P<escape>.)|\$\$|\$(?![{\w])", re.A | re.S
)


def _translate(token: re.Match[str]) -> str:
    if (field := token["name"] or token["number"]) is not None:
        return f"${{{field}}}"
    escape = token["escape"]
    if escape is None:
        return "$$"
    if escape.isascii() and escape.isalnum() and escape not in _ESCAPES:
        raise ValueError(f"`{token[0]}` is no escape in a template")
    return _ESCAPES.get(escape, token[0].replace("$", "$$"))


def with_dollars(template: str) -> str:
    """The template in the command's spelling."""
    return _TOKEN.sub(_translate, template)
