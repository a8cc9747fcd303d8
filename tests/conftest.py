import matplotlib
import pytest
from hypothesis import settings

pytest.register_assert_rewrite("chromium", "lessons", "support")
matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
