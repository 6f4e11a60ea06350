"""Exit codes, messages and options that every sub-command shares."""

import argparse
import os
import subprocess
import sys
import warnings

import pytest

import multiscale
from multiscale.cli import main, report
from multiscale.cli.frame import COMMANDS
from multiscale.cli.options import duration
from multiscale.cli.terminal import table
from multiscale.errors import InputError, InputWarning, SolverError
from multiscale.kernels.threads import THREAD_VARIABLES
from tests.results.cases import command, write_case


def after(words, expression, **options):
    """The value of `expression` in a new process that has run the command line `words`."""
    code = f"import sys, multiscale.cli; multiscale.cli.main(sys.argv[1:]); print({expression})"
    done = subprocess.run(
        [sys.executable, "-c", code, *words], capture_output=True, text=True, check=True, **options
    )
    return done.stdout.splitlines()[-1]


@pytest.mark.parametrize("words", [["--version"], [], *([name, "--help"] for name in COMMANDS)])
def test_help_loads_no_numerical_library(words):
    assert after(words, "'numpy' in sys.modules") == "False"


def test_python_m_is_the_command():
    assert command("--version").stdout == f"multiscale {multiscale.__version__}\n"


def test_a_1d_run_takes_its_threads_and_loads_nothing_for_3d(tmp_path):
    words = ["run", write_case(tmp_path), "--out", tmp_path / "out", "--threads", "1"]
    clean = {name: value for name, value in os.environ.items() if name not in THREAD_VARIABLES}
    threads = "sys.modules['multiscale.kernels.threads'].threads()"
    names = "vtkmodules", "ffcx", "netgen", "mmgpy", "mpi4py", "matplotlib", "scipy.spatial"
    heavy = f"set({names}) & set(sys.modules)"
    assert after(words, f"{threads}, {heavy}", env=clean) == "1 set()"


@pytest.mark.parametrize(
    ("error", "code", "words"),
    [
        (InputError("bad", "Mend it.", file="a.yaml", line=3), 2, "a.yaml, line 3: bad. Mend it."),
        (PermissionError(13, "Permission denied", "a.yaml"), 2, "a.yaml: Permission denied"),
        (SolverError("collapsed", model="a\x1b[2J", time=0.5), 3, r"a\x1b[2J at t = 0.5 s"),
        (MemoryError(), 3, "out of memory"),
        (KeyboardInterrupt(), 130, "Interrupted"),
        (KeyError("oops"), 1, "--debug"),
    ],
)
def test_an_error_is_a_message_and_an_exit_code(monkeypatch, capsys, error, code, words):
    def fail(arguments):
        raise error

    monkeypatch.setattr(report, "main", fail)
    assert main(["report", "here"]) == code
    shown = capsys.readouterr()
    assert words in shown.err and "Traceback" not in shown.err and not shown.out
    assert main(["report", "here", "--debug"]) == code
    assert "Traceback" in capsys.readouterr().err


@pytest.mark.parametrize(
    "words",
    ["rnu", "run", "run a --out b --set x", "run a --out b --threads 0", "run a --out b --over"],
)
def test_a_wrong_command_line_exits_with_2(words, capsys):
    assert main(words.split()) == 2
    assert "usage:" in capsys.readouterr().err


def test_durations():
    texts = ["90", "90 s", "1.5min", "0.025H", "00:01:30"]
    assert [duration(text) for text in texts] == pytest.approx([90] * 5)
    assert duration("1-02:00:00") == 26 * 3600
    for text in ("-1", "1:30", "soon", "nan"):
        with pytest.raises(argparse.ArgumentTypeError):
            duration(text)


def test_a_table_aligns_wide_letters_and_disarms_control_characters(capsys):
    table("", ["name", "flow"], [["主动脉", 1.5], ["[b]\n\x07", 10]])
    assert capsys.readouterr().out.splitlines()[2:4] == ["主动脉      1.5", r"[b]\n\x07    10"]


def test_a_warning_is_shown_once(monkeypatch, capsys):
    def warn_twice(_):
        for _ in range(2):
            with warnings.catch_warnings():
                warnings.warn("odd", InputWarning, stacklevel=1)

    monkeypatch.setattr("multiscale.cli.example.main", warn_twice)
    assert main(["example"]) == 0
    assert capsys.readouterr().err == "warning: odd\n"
