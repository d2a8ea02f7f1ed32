import doctest
import re
from pathlib import Path


def test_the_manual_shows_what_python_prints(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    page = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    examples = "\n".join(re.findall(r"(?s)```pycon\n(.*?)```", page))
    results = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(examples, {}, "python.md", None, 0)
    )
    assert results.attempted > 15 and not results.failed
