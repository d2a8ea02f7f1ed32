import json
import os
import subprocess
import sys

import pytest


@pytest.fixture
def command():
    """Runs the package's command, or the one at REXACT_COMMAND, and returns what it prints."""
    other = os.environ.get("REXACT_COMMAND")
    program = [other] if other else [sys.executable, "-m", "rexact"]

    def run(*arguments, input=""):
        done = subprocess.run([*program, *map(str, arguments)], input=input.encode(), capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode()

    return run


@pytest.fixture
def records(command):
    return lambda *arguments, input="": [
        json.loads(line) for line in command("extract", *arguments, input=input).split("\n")[:-1]
    ]


@pytest.fixture
def typed_pattern():
    """A field of each kind, some of them optional."""
    return (
        r"^(?<method>GET|POST) (?<path>\S+) (?<status>[1-5]\d\d) (?<small>%{U8}) (?<big>[1-9]\d{0,18})"
        r" (?<delta>-?[1-9]\d?) (?<load>\d\.\d) (?<ok>true|false)(?: tag=(?<tag>\w*))?(?: (?<port>%{U16}))*$"
    )


@pytest.fixture
def typed_lines():
    def line(n):
        tail = ["", " tag=", " tag=x 22 65535"][n % 3]
        head = f'{["GET", "POST"][n % 2]} /é,"{n}" {100 + n % 500} {n % 256} {9999999999999999999 - n}'
        return f"{head} {n % 98 - 99} {n % 10}.{n % 7} {str(n % 5 == 0).lower()}{tail}"

    return [line(n) for n in range(5000)]
