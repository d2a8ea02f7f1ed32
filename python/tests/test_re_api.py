import pickle
import random
import re

import pytest

import rexact

PATTERNS = [
    r"(?P<a>a+)(?P<b>b)?",
    r"\b(é|b)+",
    r"^a|(b)",
    r"^(a)",
    r"(?<=a)(b)(a?)",
    r"((a)(b))|(?P<space> )",
    r"(?:(a)|(b)|(é))+",
    r"(?:(b?) ?(a)?é)+",
    r"(a())()b",
    r"(a)\b",
]


def seen(found):
    return found and (
        found.regs,
        found.lastindex,
        found.lastgroup,
        found.pos,
        found.endpos,
        found.groupdict(),
    )


@pytest.mark.parametrize("text", PATTERNS)
def test_offsets_and_last_groups_are_those_of_re(text):
    ours, theirs, rng = rexact.compile(text, "perl", flags=re.U), re.compile(text), random.Random(1)
    assert (dict(ours.groupindex), ours.groups) == (dict(theirs.groupindex), theirs.groups)
    for _ in range(300):
        string = "".join(rng.choices("aabé ", k=rng.randrange(9)))
        pos = rng.randrange(-1, 9)
        bounds = (pos, rng.randrange(max(pos, 0), 11))
        for method in ("search", "match", "fullmatch"):
            assert seen(getattr(ours, method)(string, *bounds)) == seen(
                getattr(theirs, method)(string, *bounds)
            )
        assert ours.findall(string, *bounds) == theirs.findall(string, *bounds)
        for count in (-1, 0, 1, 2):
            assert ours.subn(r"<\1>", string, count) == theirs.subn(r"<\1>", string, count)
            assert ours.split(string, count) == theirs.split(string, count)
        assert ours.subn(lambda found: str(found.span()), string) == theirs.subn(
            lambda found: str(found.span()), string
        )
    assert ours.search("ab", 2, 1) is None


def test_a_lexer_goes_through_a_long_string_in_any_order():
    text, string = r"(?P<word>\w+)|(?P<other>.)", "größe = 12; " * 500
    ours, theirs = rexact.compile(text, re.U), re.compile(text)
    for pos in [*range(0, 6000, 7), *range(6000, 0, -131)]:
        assert seen(ours.match(string, pos)) == seen(theirs.match(string, pos))


def test_flags():
    text, string = "^ a . (b) $  # a comment", "x\nA\nb\ny"
    pattern = rexact.compile(text, re.I | re.M | rexact.S | rexact.VERBOSE)
    assert pattern.search(string).span() == (2, 5)
    assert pattern.flags == re.I | re.M | re.S | re.X
    assert pickle.loads(pickle.dumps(pattern)).findall(string) == ["b"]
    assert rexact.compile("a", flags=re.I) == rexact.compile("a", ignore_case=True)
    for flags in (re.LOCALE, re.A | re.U):
        with pytest.raises(ValueError):
            rexact.compile("a", flags)


def test_functions_take_a_text():
    assert rexact.search("B", "ab", rexact.I).span() == (1, 2)
    assert rexact.match("b", "ab") is None and rexact.fullmatch("a.", "ab")
    assert rexact.subn("a", "x", "aaa", count=2) == ("xxa", 2)
    assert rexact.split(",", "a,b") == rexact.findall(r"\w", "a,b") == ["a", "b"]
    odd = "".join(map(chr, range(128))) + "%{IP}é"
    assert rexact.fullmatch(rexact.escape(odd), odd) and rexact.fullmatch(rexact.escape(odd), odd, re.X)


def test_finditer_is_lazy():
    # All the matches would take several GB.
    found = rexact.compile("(a)" + "()" * 50).finditer("a" * 5_000_000)
    assert [next(found).start() for _ in range(3)] == [0, 1, 2]


def test_an_error_in_a_replacement_function_comes_through():
    with pytest.raises(ZeroDivisionError):
        rexact.sub("a", lambda found: 1 / 0, "aa")


def test_a_pickle_of_the_first_version_opens():
    stored = (
        b"crexact._pattern\nPattern\np0\n(V(?<n>%{N})a\np1\n(dp2\nVpolicy\np3\nVperl\np4\nsVwhole\np5\nI00\n"
        b"sVcontext\np6\n(lp7\nsVcontext_not\np8\n(lp9\nsVignore_case\np10\nI01\nsVunicode\np11\nI00\n"
        b"sVdefinitions\np12\n(lp13\n(VN\np14\nV[0-9]\np15\ntp16\nasVtypes\np17\n(lp18\nsVnumbers\np19\nI00\n"
        b"sVlists\np20\nI00\nsVbudget\np21\nNstp22\nRp23\n."
    )
    pattern = pickle.loads(stored)
    assert pattern == rexact.compile("(?<n>%{N})a", "perl", ignore_case=True, define={"N": "[0-9]"})
    assert pattern.search("x1A")["n"] == "1"


def test_escapes_in_a_template():
    template = r"\0|\044a|\012|\-"
    assert rexact.sub("(a)", template, "a") == re.sub("(a)", template, "a")
    with pytest.raises(rexact.error, match="no escape"):
        rexact.sub("a", r"\q", "a")
