"""The flags of `re`. They have its values, so either module's can be given."""

import enum
from collections.abc import Mapping


class Flag(enum.IntFlag):
    NOFLAG = 0
    IGNORECASE = 2
    MULTILINE = 8
    DOTALL = 16
    UNICODE = 32
    VERBOSE = 64
    ASCII = 256


_KEYS = {
    Flag.IGNORECASE: "ignore_case",
    Flag.MULTILINE: "multi_line",
    Flag.DOTALL: "dot_all",
    Flag.UNICODE: "unicode",
    Flag.VERBOSE: "verbose",
}


def settings_of(flags: int) -> dict[str, bool]:
    """Only the keys that are set, so that a pattern without the later ones equals its older pickles."""
    if unknown := int(flags) & ~sum(Flag.__members__.values()):
        raise ValueError(f"the flags are I, M, S, X, A and U, and {unknown:#x} is none of them")
    return {key: True for flag, key in _KEYS.items() if flags & flag}


def flags_of(settings: Mapping[str, object]) -> Flag:
    keys = _KEYS | {Flag.ASCII: "ascii"}
    return Flag(sum(flag for flag, key in keys.items() if settings.get(key)))
