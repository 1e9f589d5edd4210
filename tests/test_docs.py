"""The examples of the manual are run, page by page, in a new folder after `plc init`.

console  Each `$ plc ...` line is run, and must exit with 0, or with N if it ends in `# exit N`. It may end in
         `> FILE`. The lines under it must appear in its output, in order; `...` matches anything, and the amount
         of space does not count.
yaml     If the first line is `# file: NAME`, the block is written to that file.
python   Run, with one namespace for the page. A block with `>>>` is a doctest.
Any other block, such as `sh`, is not run.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from commands import plc

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", flags=re.MULTILINE | re.DOTALL)


def examples(page):
    return [
        (language, text)
        for language, text in BLOCK.findall(page.read_text(encoding="utf-8"))
        if language == "console"
        or (language == "yaml" and text.startswith("# file: "))
        or language == "python"
    ]


def first_missing(shown, output):
    lines = (" ".join(line.split()) for line in output.splitlines())
    rest = " ".join(filter(None, lines))
    for line in shown:
        pieces = [" ".join(piece.split()) for piece in line.split("...")]
        found = re.search(".*?".join(map(re.escape, pieces)), rest)
        if not found:
            return line
        rest = rest[found.end() :]
    return None


def run_console(text):
    for example in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, *shown = example.splitlines()
        words, code = shlex.split(line, comments=True), re.search(r"# exit (\d+)", line)
        assert words[0] == "plc", f"only plc is run: move `{line}` to an sh block"
        arguments, file = (words[1:-2], words[-1]) if words[-2:-1] == [">"] else (words[1:], None)
        result = plc(shlex.join(arguments), int(code[1]) if code else 0)
        if file:
            Path(file).write_text(result.stdout, encoding="utf-8")
        missing = first_missing(shown, result.output)
        assert missing is None, f"`{line}` does not print\n{missing}\nbut\n{result.output}"


def run_python(text, namespace, name):
    if not text.startswith(">>>"):
        exec(compile(text, name, "exec"), namespace)
        return
    test = doctest.DocTestParser().get_doctest(text, namespace, name, name, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, clear_globs=False).failed
    namespace.update(test.globs)


PAGES = [page for page in (*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))) if examples(page)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plc("init")
    namespace = {"__name__": "__main__"}
    for language, text in examples(page):
        if language == "console":
            run_console(text)
        elif language == "python":
            run_python(text, namespace, page.name)
        else:
            file = Path(text.splitlines()[0].removeprefix("# file: ").strip())
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text, encoding="utf-8")


def test_wrong_output_is_noticed():
    output = "q   0.125  1e-9\ndq  0.5    1e-9\n"
    assert first_missing(["q 0.12... 1e-9", "...", "dq 0.5"], output) is None
    assert first_missing(["q 0.126"], output) == "q 0.126"
    assert first_missing(["dq 0.5", "q 0.125"], output) == "q 0.125"
