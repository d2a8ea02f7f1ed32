"""Reads lines of a pattern and texts, in hex. Prints for each `error`, or each text's matches."""

import re
import sys
import warnings

warnings.simplefilter("ignore")


def matches(pattern: re.Pattern[str], text: str) -> str:
    def in_bytes(offset: int) -> str:
        return str(len(text[:offset].encode()) if offset >= 0 else -1)

    return ",".join(
        " ".join(in_bytes(at) for span in found.regs for at in span) for found in pattern.finditer(text)
    )


for line in sys.stdin:
    source, *texts = (bytes.fromhex(word).decode() for word in line.rstrip("\n").split(" "))
    try:
        compiled = re.compile(source)
        print(";".join(matches(compiled, text) for text in texts))
    except (re.error, OverflowError):
        print("error")
    except SystemError:
        print("crash")
