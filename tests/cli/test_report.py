import io
import json
import sys
import threading
import warnings

import numpy as np
import pytest

from carbon_tdb.cli import progress
from carbon_tdb.cli.report import OutputFile, Report, Reporter
from carbon_tdb.cli.tables import Column, Table
from carbon_tdb.errors import ConvergenceError, InputError, InputWarning
from carbon_tdb.plots.style import figure_bytes, new_figure, plain
from carbon_tdb.results import Result

TABLE = Table(
    [Column("name"), Column("T_K", "T (K)", ".1f")],
    [("=1+1", np.float64(-1 / 3)), ("[bold]a[/]\nb", None)],
)


class Found(Result):
    def __init__(self, **record):
        self.record = record

    def _record(self):
        return self.record


def deliver(report, **options):
    with Reporter(**options) as reporter:
        reporter.deliver(report)


def test_text_stays_text_on_the_screen_and_in_csv(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "10")
    deliver(Report(Found(), [TABLE], summary=["done"]), output=tmp_path / "a.csv")
    assert capsys.readouterr().out.splitlines() == [
        "name          T (K)",
        "------------  -----",
        "=1+1           -0.3",
        "[bold]a[/] b      -",
        "",
        "done",
    ]
    saved = (tmp_path / "a.csv").read_text()
    assert saved == "name,T_K\n'=1+1,-0.3333333333333333\n[bold]a[/] b,\n"


def test_our_warnings_are_gathered_once_and_others_pass(capsys):
    with pytest.warns(RuntimeWarning), Reporter(as_json=True) as reporter:
        for category in (InputWarning, InputWarning, RuntimeWarning):
            warnings.warn(category.__name__, category, stacklevel=1)
        reporter.deliver(Report(Found(x=np.arange(2)), [TABLE]))
    out, err = capsys.readouterr()
    assert json.loads(out) == {"x": [0, 1], "warnings": ["InputWarning"]}
    assert err == "warning: InputWarning\n"


def test_nan_is_a_failure_and_leaves_no_output(tmp_path, capsys):
    report = Report(Found(results=[{"T_K": np.array([np.nan])}]), [TABLE])
    with pytest.raises(ConvergenceError, match="nan for T_K"):
        deliver(report, as_json=True, output=tmp_path / "a.csv")
    assert capsys.readouterr().out == ""
    assert list(tmp_path.iterdir()) == []


def test_named_tables_go_to_their_files(tmp_path):
    other = Table([Column("n")], [[1]], shown=False)
    report = Report(
        Found(), [TABLE], saved_table=other, files={"--more": lambda: other}
    )
    more = OutputFile("--more", tmp_path / "b.csv")
    deliver(report, output=tmp_path / "a.csv", extra_outputs=[more])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["n\n1\n"] * 2


@pytest.mark.parametrize(
    ("output", "plot", "cause"),
    [
        ("a.xlsx", "a.png", "-o needs a name that ends in .csv"),
        ("a.csv", "a.jpg", "--plot needs a name that ends in .png"),
        ("absent/a.csv", "a.png", "does not exist"),
        ("feed.csv", "a.png", "overwrite an input"),
        ("soft.csv", "a.png", "overwrite an input"),
        ("hard.csv", "a.png", "overwrite an input"),
        ("a.csv", "to-a.png", "overwrite the file of -o"),
    ],
)
def test_outputs_are_checked_before_the_work(tmp_path, output, plot, cause):
    feed = tmp_path / "feed.csv"
    feed.touch()
    (tmp_path / "soft.csv").symlink_to(feed)
    (tmp_path / "hard.csv").hardlink_to(feed)
    (tmp_path / "to-a.png").symlink_to(tmp_path / "a.csv")
    with pytest.raises(InputError, match=cause):
        Reporter(output=tmp_path / output, plot=tmp_path / plot, inputs=[feed, None])


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_figures_take_any_label_and_repeat_exactly(tmp_path, name, start):
    def draw():
        figure, axes = new_figure(size=(2, 2))
        axes.plot([0, 1], label=plain("_a $\\b{$"))
        assert len(axes.legend().get_texts()) == 1
        return figure

    first, second = tmp_path / name, tmp_path / f"again-{name}"
    for path in (first, second):
        path.write_bytes(figure_bytes(draw(), path))
    assert first.read_bytes().startswith(start)
    assert first.read_bytes() == second.read_bytes()


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.written = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        self.written.set()
        return super().write(text)


def test_progress_shows_only_after_its_delay(monkeypatch):
    terminal = Terminal()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(progress, "DELAY_SECONDS", 600)
    with progress.progress_bar("Quick", 1) as step:
        step()
    assert terminal.getvalue() == ""
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    with progress.progress_bar("Slow") as step:
        assert terminal.written.wait(60)
        step(2, 4)
        step()
    assert "75%" in terminal.getvalue()
