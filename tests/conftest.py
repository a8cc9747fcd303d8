import matplotlib
import pytest
from hypothesis import settings

# Failed assertions in these helpers get pytest's detailed messages too.
pytest.register_assert_rewrite("chromium", "lessons", "support")
matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    help_text = "skip the slow tests, and run only the last case of each other test"
    parser.addoption("--quick", action="store_true", help=help_text)


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--quick"):
        return
    # A later case of a test replaces an earlier one. The last usually has the most options.
    last_cases = {item.nodeid.partition("[")[0]: item for item in items}
    chosen = {item for item in last_cases.values() if not item.get_closest_marker("slow")}
    config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
    items[:] = [item for item in items if item in chosen]
