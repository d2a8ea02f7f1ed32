"""Templates may be written as for `re`, with `\\1` and `\\g<name>`, or as for the command, with `$1`."""

import re

from rexact._errors import PatternError

_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "f": "\f", "v": "\v", "a": "\a", "b": "\b", "\\": "\\"}
_TOKEN = re.compile(
    r"\\g<(?P<name>[^>]*)>|\\(?P<octal>0[0-7]{0,2}|[1-3][0-7]{2})"
    r"|\\(?P<number>[1-9][0-9]?)|\\(?P<escape>.)|\$",
    re.A | re.S,
)
# In this one, `$1` and `${name}` are no tokens, so they stay as they are.
_TOKEN_WITH_DOLLARS = re.compile(
    r"\\g<(?P<name>[^>]*)>|\\(?P<octal>0[0-7]{0,2})"
    r"|\\(?P<number>[1-9][0-9]?)|\\(?P<escape>.)|\$\$|\$(?![{\w])",
    re.A | re.S,
)


def _translate(token: re.Match[str]) -> str:
    if (field := token["name"] or token["number"]) is not None:
        return f"${{{field}}}"
    if token["octal"]:
        return chr(int(token["octal"], 8)).replace("$", "$$")
    escape = token["escape"]
    if escape is None:
        return "$$"
    if escape.isascii() and escape.isalnum() and escape not in _ESCAPES:
        message = f"`{token[0]}` is no escape in a template"
        raise PatternError(message, message, token.string, token.span())
    return _ESCAPES.get(escape, token[0].replace("$", "$$"))


def with_dollars(template: str, *, has_dollars: bool) -> str:
    """The template in the command's spelling. Unless it `has_dollars`, it is read just as by `re`."""
    return (_TOKEN_WITH_DOLLARS if has_dollars else _TOKEN).sub(_translate, template)
