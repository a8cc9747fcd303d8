"""An endless loop is stopped whatever it catches, and whoever else is tracing."""

import sys

import pytest

from tasep_core.course import _judge

LOOPS = {
    "on one line": "while True: x = 1",
    "in a comprehension": "[0 for _ in iter(int, 1) if False]",
    "in a helper": """
def helper():
    while True:
        x = 1
helper()
""",
    "around a bare except": """
while True:
    try:
        x = 1
        x = 2
        x = 3
    except:
        pass
""",
    "inside and around a bare except": """
while True:
    try:
        while True:
            x = 1
    except:
        continue
""",
    "through two handlers and a call": """
def helper():
    while True:
        try:
            while True:
                x = 1
        except BaseException as error:
            x = str(error)
while True:
    try:
        helper()
    except:
        pass
""",
    "with a handler that formats the error": """
import traceback
while True:
    try:
        while True:
            x = 1
    except:
        x = traceback.format_exc()
""",
    "before a normal end": """
try:
    while True:
        x = 1
except:
    x = 0
""",
    "before another error": """
try:
    while True:
        x = 1
except:
    raise ValueError
""",
}


def run(code, **names):
    _judge.ask(lambda: exec(code, names) or 1)
    return names


@pytest.fixture(autouse=True)
def low_limit(monkeypatch):
    monkeypatch.setattr(_judge, "MOST_LINES", 1000)


@pytest.mark.parametrize("loop", LOOPS)
def test_an_endless_loop_is_stopped(loop):
    before = sys.gettrace()
    with pytest.raises(_judge.Stopped):
        run(LOOPS[loop])
    assert sys.gettrace() is before


def test_a_bare_except_may_catch_the_students_own_errors():
    assert run("try:\n    1 / 0\nexcept:\n    x = 5")["x"] == 5


def test_the_lines_of_libraries_are_not_counted():
    assert run("import statistics\nx = statistics.mean(range(10_001))")["x"] == 5000


@pytest.mark.parametrize("wrapped", ["Loop()", "Loop().__call__", "functools.partial(Loop())"])
def test_any_kind_of_function_is_stopped(wrapped):
    code = "import functools\nclass Loop:\n def __call__(self):\n  while True:\n   x = 1\nf = "
    with pytest.raises(_judge.Stopped, match="Can its loop ever end"):
        _judge.ask(run(code + wrapped)["f"])


def test_the_guard_works_under_a_debugger_which_then_traces_again():
    calls_seen = []

    def debugger(frame, event, argument):
        calls_seen.append(frame.f_code.co_name)

    def afterwards():
        pass

    previous = sys.gettrace()
    sys.settrace(debugger)
    try:
        with pytest.raises(_judge.Stopped):
            run(LOOPS["inside and around a bare except"])
        afterwards()
    finally:
        sys.settrace(previous)
    assert "afterwards" in calls_seen
