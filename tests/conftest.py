import matplotlib
import pytest
from hypothesis import settings

# Failed assertions in these helpers get pytest's detailed messages too.
pytest.register_assert_rewrite("chromium", "lessons", "support")
matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    help_text = "skip the slow tests, and run only the first and the last case of the others"
    parser.addoption("--quick", action="store_true", help=help_text)


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--quick"):
        return
    cases = {}
    for item in items:
        if not item.get_closest_marker("slow"):
            cases.setdefault(item.nodeid.partition("[")[0], []).append(item)
    chosen = {item for group in cases.values() for item in [group[0], group[-1]]}
    config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
    items[:] = [item for item in items if item in chosen]
