import pickle
import re

import pytest

import rexact

TEXT = "né=1, 日本=22, 🦀=333"


@pytest.mark.parametrize("source", [r"(?P<key>[^ =]+)=(\d)(\d+)?", r"\d+", r"(,) ", r"é.*?(本)"])
def test_matching_reads_like_re(source):
    ours, theirs = rexact.compile(source, policy="perl"), re.compile(source)

    def seen(found):
        groups = range(theirs.groups + 1)
        return found and (
            found.group(*groups),
            found.groups("-"),
            found.groupdict(),
            [*map(found.span, groups)],
        )

    for text in (TEXT, "né=1", "1", ""):
        for method in ("search", "match", "fullmatch"):
            assert seen(getattr(ours, method)(text)) == seen(getattr(theirs, method)(text))
        assert [*map(seen, ours.finditer(text))] == [*map(seen, theirs.finditer(text))]
        assert (ours.findall(text), ours.split(text)) == (theirs.findall(text), theirs.split(text))
        for repl in (r"<\g<0>\n>", r"$ \\", lambda found: str(found.end())):
            assert ours.sub(repl, text, 2) == theirs.sub(repl, text, 2)


def test_templates_have_both_spellings():
    pattern = rexact.compile(r"(?<key>\w+)=(\d+)")
    assert {pattern.sub(template, "a=1") for template in (r"$\2:\g<key>", "$$$2:${key}")} == {"$1:a"}
    with pytest.raises(rexact.PatternError, match=r"\$\{key\}_old"):
        pattern.sub("$key_old", "")


def test_an_error_carries_its_place_in_characters():
    with pytest.raises(rexact.PatternError, match="never closed") as caught:
        rexact.compile("日本(a")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.pattern, error.span, error.pos) == ("日本(a", (2, 3), 2)
    with pytest.raises(ValueError, match="shortest"):
        rexact.compile("a", policy="shortest")


def test_a_pickle_holds_the_settings_and_the_definitions(tmp_path):
    (tmp_path / "mine").write_text("STAR (?:a|ab)*\n")
    pattern = rexact.compile("%{STAR:x}(b|)", "perl", True, patterns=tmp_path)
    stored = pickle.dumps(pattern)
    (tmp_path / "mine").unlink()
    assert pickle.loads(stored) == pattern and pickle.loads(stored).search("ab")["x"] == "a"


def test_types_lints_checks_and_diffs_are_objects():
    pattern = rexact.compile(r"é.*(?<n>\d+)")
    field = pattern.types()["n"]
    assert (field.exact, field.regex, field.scalar, field.max_len) == (True, "[0-9]", "u8", 1)
    assert all(pattern.search(example.input)["n"] == example.value for example in field.examples)
    assert [(finding.code, finding.span) for finding in pattern.lint()][0] == ("starved", (8, 11))
    assert pattern.check({"n": r"\d"}) and pattern.check(template="$n", expect=r".*\d.*")
    assert pattern.check(total=True) == rexact.Check("refuted", rexact.Counterexample("", None))
    assert pattern.diff(r"é.*(?<n>\d)").verdict == "same"
    assert rexact.compile("((?:a|ab)*)(b|)", whole=True).diff().counterexample.input == "ab"
    assert rexact.compile("(a+)", budget=1).lint().undecided


def test_lint_finds_an_input_on_which_re_stalls():
    pattern = rexact.compile(r"^(\w+ ?)*$", dialect="python")
    (finding,) = [one for one in pattern.lint(backtracking=True) if one.slow_input]
    slow = finding.slow_input
    assert (finding.code, pattern.search(slow.prefix + slow.pump * 50 + slow.suffix)) == (
        "exponential-time",
        None,
    )
    assert finding.code not in [one.code for one in pattern.lint()]


def test_analyses_can_cover_every_match():
    pattern = rexact.compile("(?:^|,)(?<f>[^,]*)")
    assert ([one.code for one in pattern.lint()], list(pattern.lint(all=True))) == (["dead-branch"], [])
    assert rexact.compile("(a)").diff("^[^a]*(a)", all=True).verdict == "different"
