"""Run the examples of a page of the manual, and compare what they print with what it shows.

- In a ``console`` block, each line under a command must be one that it prints, in that order.
  Lines may be left out, and ``...`` stands for any text. Every warning must be shown.
- A ``python`` block names each warning in a comment: ``# Warning: the start of its text ...``.
- A ``pycon`` block is a doctest.
"""

import doctest
import re
import shlex
import warnings
from pathlib import Path

import splitwood as sw

BLOCK = re.compile(r"^```(console|python|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)

_WARNING = "Warning: "
_ELLIPSES = {"...": ".*", " ...": r"(?!\w).*", "... ": r".*(?<!\w)", " ... ": r"(?!\w).*(?<!\w)"}
_FILE_VIEWERS = ("cat", "head")


def faults(page, cli):
    """What is untrue of the examples in the text ``page``. They run in the current folder."""
    names = {}
    for language, text in BLOCK.findall(page):
        if language == "console":
            yield from _console(text, cli)
        else:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", sw.SplitwoodWarning)
                failures = _python(text, names) if language == "python" else _doctest(text, names)
            yield from failures
            ours = [one for one in caught if issubclass(one.category, sw.SplitwoodWarning)]
            issued = [f"{_WARNING}{one.message}" for one in ours]
            shown = re.findall(rf"# ({_WARNING}.*)", text)
            yield from _compared(text.splitlines()[0], shown, issued)


def _python(text, names):
    exec(text, names)
    return []


def _doctest(text, names):
    test = doctest.DocTestParser().get_doctest(text, {}, "the example", None, 0)
    test.globs, reports = names, []
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    runner.run(test, out=reports.append, clear_globs=False)
    return reports


def _console(text, cli):
    _, *examples = re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)
    for example in examples:
        command, *shown = example.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        if program in _FILE_VIEWERS:
            lines = Path(arguments[-1]).read_text(encoding="utf-8").splitlines()
            yield from _compared(command, shown, lines)
        elif program == "splitwood":
            before = _files()
            done = cli(*arguments)
            if done.status:
                yield f"{command}\nends with status {done.status}: {done.err}"
            elif not done.out and not done.err and _files() == before:
                yield f"{command}\nprints nothing and writes nothing"
            else:
                yield from _compared(command, shown, done.out.splitlines(), done.err.splitlines())
        elif any(map(str.strip, shown)):
            yield f"{command}\nis not run, so its output cannot be shown"


def _files():
    return {path: path.stat().st_mtime_ns for path in Path().rglob("*")}


def _compared(example, shown, *streams):
    """Each stream keeps its order, but a terminal may mix them in any way."""
    shown = [line for line in shown if line.strip() not in ("", "...")]
    printed = [line for stream in streams for line in stream]
    unread = [list(stream) for stream in streams]
    for line in shown:
        if not any(_read_up_to(line, stream) for stream in unread):
            excerpt = "\n".join(text[:200] for stream in streams for text in stream[:15])
            yield f"{example}\nshows: {line}\nbut prints:\n{excerpt}"
    for line in printed:
        if line.startswith(_WARNING) and not any(_matches(one, line) for one in shown):
            yield f"{example}\ndoes not show: {line}"


def _read_up_to(shown, stream):
    """Drop the lines of ``stream`` up to the first that matches, if one does."""
    for at, line in enumerate(stream):
        if _matches(shown, line):
            del stream[: at + 1]
            return True
    return False


def _matches(shown, printed):
    """A blank beside ``...`` is the edge of a word, so that ``... 7`` does not match 17."""
    parts = re.split(r"( ?\.\.\. ?)", " ".join(shown.split()))
    pattern = "".join(_ELLIPSES.get(part) or re.escape(part) for part in parts)
    pattern = pattern.replace("/", r"[/\\]")  # Windows prints paths with backslashes
    return re.fullmatch(pattern, " ".join(printed.split())) is not None
