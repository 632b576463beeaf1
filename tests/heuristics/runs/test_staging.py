"""A search at a prefix loses nothing that was there, and leaves no mixture of two studies."""

import errno
import json
import shutil
import warnings
from pathlib import Path

import pytest

import splitwood as sw
from splitwood.heuristics.runs import driver, files, staging
from splitwood.runtime import replacing

pytestmark = pytest.mark.filterwarnings("ignore:the .* kept cannot show")

SAMPLES = Path(__file__).parents[2] / "samples"
MATRIX = "6 5\nA 00000\nB 10000\nC 11001\nD 11100\nE 11110\nF 11111\n"
OLD = {"method": "ratchet", "iterations": 2, "runs": 2, "bootstrap": 2, "seed": 1}
NEW = {"method": "ratchet", "iterations": 4, "seed": 2}


class Kill(BaseException):
    """Stands for ``kill -9``: no result is written after it, and no move is undone."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.fsync", lambda _: None)
    monkeypatch.setattr(replacing, "_PAUSES", ())
    monkeypatch.setattr(replacing, "_BRIEF_PAUSES", ())
    monkeypatch.setattr(driver, "_SAVE_EVERY", (0, 0))
    Path("m.phy").write_text(MATRIX, encoding="utf-8")


def search(**options):
    return sw.search("m.phy", output="s", **options)


def study():
    """The bytes of each file at the prefix."""
    return {path.name: path.read_bytes() for path in Path().glob("s.*") if path.is_file()}


def record(name="s.json"):
    return json.loads(Path(name).read_bytes())


def failing(error, count=3):
    """A progress callback that raises at the search's third step, or another."""
    seen = []

    def progress(event):
        seen.append(event.stage)
        if seen.count("Searching") == count:
            raise error

    return progress


def full_disk(*_, **__):
    raise sw.ResourceError("cannot write: the disk is full")


NEW_NAMES = {
    f"s.{ending}"
    for ending in ("best.nwk", "collapsed.nwk", "majority.nwk", "consensus.nwk", "json")
} | {"s.log.tsv", "s.checkpoint", "s.run1.trees"}


def test_a_new_study_leaves_nothing_of_the_earlier_one():
    search(**OLD, report=True)
    result = search(**NEW)
    assert {path.name for path in Path().iterdir()} == NEW_NAMES | {"m.phy"}
    assert record() == result.record


def test_concavities_replace_a_single_search():
    search(**OLD)
    search(**NEW, implied=[3, 4.5])
    assert {name.split(".")[1] for name in study()} == {"k3", "k4", "consensus", "json"}


@pytest.mark.parametrize("resume", [False, True])
@pytest.mark.parametrize("implied", [None, 3, [6, 9]])
def test_the_search_for_a_concavity_that_is_not_repeated_is_kept(implied, resume):
    search(**NEW, implied=[3, 6])
    before = {name: content for name, content in study().items() if ".k3." in name}
    with pytest.warns(sw.SplitwoodWarning, match="did not write 's.k3."):
        outcome = search(**NEW, implied=implied, resume=resume)
    assert before.items() <= study().items()
    assert record() == outcome.record


@pytest.mark.parametrize("implied", [None, [3, 6]])
@pytest.mark.parametrize("error", [Kill, KeyboardInterrupt])
def test_the_earlier_study_outlives_a_broken_search_which_can_be_resumed(error, implied):
    unbroken = sw.search("m.phy", implied=implied, **NEW)
    search(**OLD, implied=implied)
    before = study()
    with pytest.raises(error) as caught:
        search(**NEW, implied=implied, progress=failing(error, 3 if implied is None else 7))
    assert study() == before
    assert "The earlier study, s.*, is as it was" in caught.value.__notes__[0]

    steps = []
    resumed = search(**NEW | {"seed": None}, implied=implied, resume=True, progress=steps.append)
    assert [step.stage for step in steps].count("Searching") < NEW["iterations"]
    assert resumed.consensus.to_newick() == unbroken.consensus.to_newick()
    assert record() == resumed.record
    assert not Path("s.unfinished").exists()


def test_ctrl_c_says_where_the_trees_wait(cli, monkeypatch):
    search(**OLD)
    interrupt = failing(KeyboardInterrupt)
    monkeypatch.setattr("splitwood.cli.console.Console.progress", lambda _, event: interrupt(event))
    done = cli("search", "m.phy", "--iterations", 9, "-o", "s")
    waiting = Path("s.unfinished", "s.best.nwk")
    assert done.status == 130
    assert f"The best trees are in {waiting}" in done.err
    assert len(sw.read_trees(waiting)) > 0


def test_an_interrupted_search_that_is_interrupted_again_brings_its_files_up_to_date():
    for count, resume in ((2, False), (2, True)):
        with pytest.raises(KeyboardInterrupt):
            search(**NEW, resume=resume, progress=failing(KeyboardInterrupt, count))
    assert record()["iterations"] == 3
    assert study().keys() == NEW_NAMES


def test_a_finished_study_stays_whole_while_it_is_extended():
    search(**OLD)
    before = study()
    with pytest.raises(Kill):
        search(**OLD | {"iterations": 9}, resume=True, progress=failing(Kill))
    assert study() == before
    assert len(search(**OLD | {"iterations": 9}, resume=True).history) == 18


def test_with_no_earlier_study_the_running_files_are_at_the_prefix():
    with pytest.raises(Kill):
        search(**NEW, progress=failing(Kill))
    assert {path.name for path in Path().glob("s.*")} == {
        "s.checkpoint",
        "s.log.tsv",
        "s.run1.trees",
    }
    search(**NEW)
    assert study().keys() == NEW_NAMES


@pytest.mark.parametrize(
    "step",
    [
        "splitwood.heuristics.runs.driver.save_checkpoint",
        "splitwood.heuristics.runs.files.write_log",
        "splitwood.heuristics.runs.files.write_text",
        "splitwood.heuristics.runs.files.write_record",
        "splitwood.workflows.presenting.Presentation.write",
    ],
)
def test_a_full_disk_at_any_step_costs_nothing(step, monkeypatch):
    search(**OLD)
    before = study()
    with monkeypatch.context() as patch:
        patch.setattr(step, full_disk)
        with pytest.raises(sw.ResourceError, match=r"disk is full.*is as it was"):
            search(**NEW)
    assert study() == before
    search(**NEW, resume=Path("s.unfinished", "s.checkpoint").exists())
    assert study().keys() == NEW_NAMES


def test_a_first_search_keeps_its_trees_when_its_page_fails(monkeypatch):
    monkeypatch.setattr("splitwood.workflows.presenting.Presentation.write", full_disk)
    with pytest.raises(sw.ResourceError, match=r"best trees are in s\.best\.nwk"):
        search(**NEW, report=True)
    assert study().keys() == NEW_NAMES


MOVES = 11 + 1 + len(NEW_NAMES)  # the earlier files, their folder, and the new files


def break_move(monkeypatch, number, error):
    """Make one move of the exchange fail. Returns the files at the prefix before each move."""
    seen = []

    def persist(action):
        seen.append(study())
        if len(seen) == number + 1:
            raise error
        action()

    monkeypatch.setattr(staging, "persist", persist)
    return seen


@pytest.mark.parametrize("number", range(MOVES))
def test_a_kill_amid_the_exchange_loses_nothing_and_mixes_nothing(number, monkeypatch):
    search(**OLD)
    old = study()
    with monkeypatch.context() as patch:
        seen = break_move(patch, number, Kill)
        with pytest.raises(Kill):
            search(**NEW)
    with pytest.raises(sw.InputError):  # it recovers before it finds that there is no such file
        sw.search("absent.phy", output="s")
    whole = study()
    assert whole == old or whole.keys() == NEW_NAMES
    for view in seen:
        is_old, is_new = view.items() <= old.items(), view.items() <= whole.items()
        assert is_old or is_new
        assert "s.json" not in view or view in (old, whole)
    assert search(**NEW, resume=True).record == record()
    assert not Path("s.unfinished").exists()


@pytest.mark.parametrize("number", [0, 5, 11, 12, MOVES - 1])
def test_an_error_amid_the_exchange_undoes_it(number, monkeypatch):
    search(**OLD)
    before = study()
    break_move(monkeypatch, number, OSError(errno.ENOSPC, "No space left on device"))
    with pytest.raises(sw.ResourceError, match=r"new study is in the folder s\.unfinished"):
        search(**NEW)
    assert study() == before
    assert {path.name for path in Path("s.unfinished").iterdir()} == NEW_NAMES


def hold_open(monkeypatch, name):
    """Refuse to rename a file or to replace it, as Windows does while Excel shows it."""
    replace, held = Path.replace, Path(name).resolve()

    def refusing(source, target):
        if held in (source.resolve(), Path(target).resolve()) and held.exists():
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)


def test_an_earlier_file_that_is_held_open_keeps_both_studies_whole(monkeypatch):
    search(**OLD)
    before = study()
    with monkeypatch.context() as patch:
        hold_open(patch, "s.log.tsv")
        with pytest.warns(sw.SplitwoodWarning, match=r"s\.log\.tsv is open.*s\.unfinished"):
            search(**NEW)
    assert study() == before
    search(**NEW, resume=True)
    assert study().keys() == NEW_NAMES


def test_a_log_that_is_held_open_does_not_stop_the_search(cli, monkeypatch):
    hold_open(monkeypatch, "s.log.tsv")
    done = cli("search", "m.phy", "--iterations", 4, "-o", "s")
    assert done.status == 0
    assert "s.log.tsv is open in another program" in done.err
    assert len(Path("s.log.new.tsv").read_bytes().splitlines()) == 5
    assert record()["iterations"] == 4


def test_a_save_that_fails_for_a_while_is_only_a_warning(monkeypatch):
    calls, save = [], driver.save_checkpoint

    def sometimes(*arguments):
        calls.append(None)
        return full_disk() if 1 < len(calls) < 5 else save(*arguments)

    monkeypatch.setattr(driver, "save_checkpoint", sometimes)
    with pytest.warns(sw.SplitwoodWarning, match="disk is full; the search goes on"):
        search(**NEW)
    assert len(sw.read_trees("s.run1.trees")) == 4


@pytest.mark.parametrize("earlier", [None, NEW, NEW | {"report": True}])
def test_a_page_that_no_search_wrote_is_kept(earlier):
    if earlier is not None:
        search(**earlier)
    Path("s.html").write_bytes(b"mine")
    search(**NEW)
    assert Path("s.html").read_bytes() == b"mine"
    with pytest.warns(sw.SplitwoodWarning, match=r"kept as s\.old\.html"):
        search(**NEW, report=True)
    assert Path("s.old.html").read_bytes() == b"mine"
    assert b"splitwood" in Path("s.html").read_bytes()


@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize("name", sorted(NEW_NAMES - {"s.checkpoint"}))
def test_a_file_that_no_search_wrote_is_kept_under_another_name(name, earlier):
    if earlier:
        search(**NEW)
    Path(name).write_bytes(b'{"mine": 1}')
    kept = Path(name).with_suffix(f".old{Path(name).suffix}").name
    with pytest.warns(sw.SplitwoodWarning, match=f"kept as {kept}"):
        search(**NEW)
    assert Path(kept).read_bytes() == b'{"mine": 1}'
    assert b"mine" not in Path(name).read_bytes()
    search(**NEW)  # which knows all the files of that study, and so has nothing to warn of
    assert study().keys() == NEW_NAMES | {kept}


def test_a_file_in_the_way_keeps_its_name_until_the_study_is_whole():
    for name in ("s.log.tsv", "s.checkpoint", "s.best.nwk"):
        Path(name).write_bytes(b"mine")
    Path("s.best.old.nwk").write_bytes(b"older")
    before = study()
    with pytest.raises(Kill):
        search(**NEW, progress=failing(Kill))
    assert study() == before
    with pytest.warns(sw.SplitwoodWarning, match="kept as"):
        search(**NEW, resume=True)
    kept = {name for name, content in study().items() if content == b"mine"}
    assert kept == {"s.log.old.tsv", "s.old.checkpoint", "s.best.old2.nwk"}
    assert Path("s.best.old.nwk").read_bytes() == b"older"


@pytest.mark.parametrize("number", [1, 2])
def test_a_file_in_the_way_outlives_a_kill_amid_the_exchange(number, monkeypatch):
    Path("s.best.nwk").write_bytes(b"mine")
    with monkeypatch.context() as patch:
        break_move(patch, number, Kill)
        with pytest.raises(Kill):
            search(**NEW)
    with warnings.catch_warnings(action="ignore"):
        search(**NEW, resume=True)
    assert study().keys() == NEW_NAMES | {"s.best.old.nwk"}
    assert Path("s.best.old.nwk").read_bytes() == b"mine"


def test_a_folder_in_the_way_is_refused_at_once():
    Path("s.best.nwk").mkdir()
    with pytest.raises(sw.ResourceError, match=r"s\.best\.nwk: it is a folder"):
        search(**NEW)


def test_files_that_could_pass_for_the_studys_are_kept_and_named():
    for name in ("s.support.tsv", "s.run2.trees"):
        Path(name).write_bytes(b"mine")
    before = study()
    with pytest.warns(sw.SplitwoodWarning, match="'s.run2.trees', 's.support.tsv'"):
        search(**NEW)
    assert before.items() <= study().items()


def test_a_file_that_appears_during_the_search_is_kept():
    with pytest.warns(sw.SplitwoodWarning, match=r"s\.consensus\.old\.nwk"):
        search(**NEW, progress=lambda _: Path("s.consensus.nwk").write_bytes(b"mine"))
    assert Path("s.consensus.old.nwk").read_bytes() == b"mine"


@pytest.mark.parametrize("name", ["s.majority.nwk", "s.collapsed.nwk", "s.consensus.nex"])
def test_a_constraint_with_the_name_of_a_result_is_not_moved(name):
    Path(name).write_bytes(b"((A,B),C,D,E,F);")
    with pytest.raises(sw.OptionError, match="one of the inputs"):
        search(**NEW, constraint=name)


@pytest.mark.parametrize("implied", [None, [3, 6]])
def test_a_record_that_the_shell_has_emptied_is_no_obstacle(implied):
    search(**NEW, implied=implied)
    names = study().keys()
    Path("s.json").write_bytes(b"")
    assert search(**NEW, implied=implied).record == record()
    assert study().keys() == names


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_study_that_has_passed_through_windows_is_still_known(encoding):
    search(**OLD, report=True)
    for name, content in study().items():
        if name != "s.checkpoint":
            own = encoding if name == "s.json" else "utf-8"
            Path(name).write_text(content.decode(), encoding=own, newline="\r\n")
    search(**NEW)
    assert study().keys() == NEW_NAMES


@pytest.mark.parametrize(("command", "stays"), [("search m --seed 1", False), ("report t", True)])
def test_the_files_of_an_earlier_release_are_recognised(command, stays):
    for path in (SAMPLES / "checkpoint-2").iterdir():
        shutil.copy(path, path.name.replace("format2", "s"))
    for ending in (files.BEST, files.CONSENSUS, files.SUPPORT, files.ANNOTATED):
        Path(f"s.{ending}").write_bytes(b"of the earlier search")
    words = " ".join(f"<span>{word}</span>" for word in f"splitwood {command}".split())
    Path("s.html").write_text(f'<code id="command">{words}</code>', encoding="utf-8")
    search(**NEW)
    assert study().keys() - {"s.html"} == NEW_NAMES
    assert Path("s.html").exists() == stays


@pytest.mark.parametrize("name", ["s.log.tsv", "s.json", "s.k3.best.nwk", "s.unfinished/s.html"])
@pytest.mark.parametrize(
    "option",
    [
        "--monophyletic @",
        "--not-monophyletic @",
        "--outgroup @",
        "--exclude-taxa @",
        "--start ",
        "--start @",
        "--constraint ",
        "--costs ",
    ],
)
def test_no_input_is_replaced(option, name, cli):
    Path("s.unfinished").mkdir()
    Path(name).write_bytes(b"A\nB\n")
    implied = ["--implied", "3,6"] if ".k3." in name else []
    done = cli("search", "m.phy", *f"{option}{name}".split(), *implied, "-o", "s")
    assert "is one of the inputs" in done.err
    assert Path(name).read_bytes() == b"A\nB\n"


def test_an_earlier_result_that_would_be_removed_cannot_be_an_input():
    search(**NEW, implied=[3, 6])
    Path("list.txt").write_text("s.k3.majority.nwk\n", encoding="utf-8")
    for tree in ("s.k3.majority.nwk", "@list.txt", sw.scan_trees("s.k3.majority.nwk")):
        with pytest.raises(sw.OptionError, match="one of the inputs"):
            search(**NEW, constraint=tree, implied=[3, 9])


@pytest.mark.parametrize("prefix", ["s", "s.k3"])
def test_a_second_search_is_kept_from_the_files_of_each_concavity(prefix):
    with pytest.raises(sw.ResourceError, match="another search is writing"):
        search(**NEW, implied=[3, 6], progress=lambda _: sw.search("m.phy", output=prefix, **NEW))
