"""The explorer, the player and the editing of notebooks, in the JupyterLab of `make lab`."""

import json
import os
import secrets
import signal
import subprocess
import time

import pytest
from playwright.sync_api import expect

from chromium import assert_it_plays, launched, needs_chromium, screenshot
from support import PATIENCE
from tasep_core.course._hand_outs import for_readers, write

IDLE = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
pytestmark = needs_chromium


@pytest.fixture(scope="module")
def checkout(new_checkout, new_twins):
    checkout = new_checkout()
    new_twins(checkout.notebooks, "index")
    write(checkout.root / "copies", for_readers(), force=False, install_from=None)
    return checkout


@pytest.fixture(scope="module")
def lab(checkout, tmp_path_factory):
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    folders = {
        name: str(home)
        for name in ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    }
    settings = {
        "ServerApp": {"ip": "127.0.0.1", "port": 0},
        "IdentityProvider": {"token": token},
        "LabApp": {
            "open_browser": False,
            "expose_app_in_browser": True,
            "news_url": None,
            "extension_manager": "readonly",
            "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        },
    }
    (home / "jupyter_server_config.json").write_text(json.dumps(settings))
    # Otherwise a question about news covers a corner of the window.
    notices = home / "lab/user-settings/@jupyterlab/apputils-extension"
    notices.mkdir(parents=True)
    (notices / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    command, environment = checkout.command("lab"), os.environ | folders
    with subprocess.Popen(command, cwd=checkout.root, env=environment) as make:
        server, deadline = None, time.monotonic() + PATIENCE
        try:
            while not server:
                assert make.poll() is None and time.monotonic() < deadline, (
                    "JupyterLab did not start"
                )
                time.sleep(0.1)
                info = "".join(path.read_text() for path in home.glob("jpserver-*.json"))
                server = info.endswith("}") and json.loads(info)
            yield f"http://127.0.0.1:{server['port']}/lab/tree/{{}}?reset&token={token}"
        finally:
            if server:  # make does not pass the signal on through its shell.
                os.kill(server["pid"], signal.SIGTERM)
            else:
                make.terminate()


@pytest.fixture(scope="module")
def browser():
    with launched() as browser:
        yield browser


def new_page(browser):
    page = browser.new_page(viewport={"width": 1400, "height": 1900})
    page.set_default_timeout(1000 * PATIENCE)
    return page


@pytest.fixture
def page(browser):
    with new_page(browser) as page:
        yield page


def assert_on_screen(page, tab):
    """The tabs, the controls, the picture and the numbers, whole and without any scrolling."""
    expect(tab).to_contain_text("Ready.")
    parts = [page.locator(".tasep-tabs > .widget-hbox"), tab.locator("img")]
    parts += tab.locator(".widget-inline-hbox:visible").all()
    assert len(parts) >= 10
    for part in parts:
        expect(part).to_be_in_viewport(ratio=0.99)


def test_run_all_leaves_the_explorer_on_a_small_screen(lab, page):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(lab.format("copies/explorer.ipynb"))
    page.wait_for_function(IDLE)
    expect(page.locator(".jp-FileBrowser")).to_be_visible()
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    tab = page.locator(".tasep-tabs > .widget-vbox:visible")
    for title, name, before, after in [
        ("Exit time", "exit", "N = 8, L = 60", "N = 9, L = 60"),
        ("β against N", "beta", "at N = 30", "at N = 31"),
        ("Open lattice", "open", "α = 0.30", "α = 0.31"),
    ]:
        if name != "exit":  # A click would scroll to the first tab, which must not need it.
            page.get_by_role("button", name=title).click()
        expect(tab).to_contain_text(before)
        assert_on_screen(page, tab)
        picture = tab.locator("img").get_attribute("src")
        tab.locator(".noUi-handle").first.press("ArrowRight")
        expect(tab).to_contain_text(after)
        expect(tab.locator("img")).not_to_have_attribute("src", picture)
        assert_on_screen(page, tab)
        screenshot(page, f"explorer_{name}")

    def type_value(label, value):
        readout = tab.locator(".widget-slider", has=page.get_by_text(label, exact=True))
        readout.locator(".widget-readout").fill(value)
        page.keyboard.press("Enter")

    page.get_by_role("button", name="Exit time").click()
    expect(tab).to_contain_text("N = 9, L = 60")
    tab.get_by_label("pin this curve").check()
    tab.get_by_label("logarithmic density").check()
    type_value("L", "5")
    expect(tab).to_contain_text("N = 5, L = 5, finite: the mean exit time is exactly")
    expect(tab.locator(".widget-readout").first).to_have_text("5")
    expect(tab.get_by_label("start")).to_be_disabled()
    expect(tab).to_contain_text("Pinned: N = 9, L = 60")
    assert_on_screen(page, tab)
    screenshot(page, "explorer_pinned")

    type_value("N", "50")  # The browser must not cut this to the limit, which is still 5.
    type_value("L", "1000")
    expect(tab).to_contain_text("N = 50, L = 1000")
    type_value("back / hop", "0.9")
    expect(tab).to_contain_text("back / hop stops at 0.9")
    expect(tab).to_contain_text("No exact curve")
    expect(tab).to_contain_text("the long-lattice estimate")
    screenshot(page, "explorer_dearest")
    for part in [tab.locator("img"), tab.get_by_text("Lower N or L for more")]:
        expect(part).to_be_in_viewport(ratio=0.99)

    tab.get_by_label("lattice").select_option("ring")
    expect(tab).to_contain_text("stationary current is exactly")
    assert_on_screen(page, tab)
    screenshot(page, "explorer_ring")
    tab.get_by_text("The Python for this view").click()
    expect(tab.locator("pre")).to_contain_text('Tasep(N, L, lattice="ring", back_rate=0.9)')
    tab.locator("pre").scroll_into_view_if_needed()
    screenshot(page, "explorer_python")
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0

    # The tabs must also answer after the page is loaded again.
    page.evaluate("jupyterapp.shell.currentWidget.context.save()")
    page.goto(lab.format("copies/explorer.ipynb"))
    page.wait_for_function(IDLE)
    page.evaluate(
        "(n => n.scrollToItem(n.widgets.length - 1))(jupyterapp.shell.currentWidget.content)"
    )
    page.get_by_role("button", name="Open lattice").click()
    expect(tab).to_contain_text("α = 0.31")


def test_a_player_is_a_still_until_its_cell_has_run_and_then_needs_no_kernel(lab, page):
    page.goto(lab.format("copies/index.ipynb"))
    page.wait_for_function(IDLE)
    still = page.get_by_alt_text("Particles that hop along a lattice")
    expect(still).to_be_visible()
    assert page.locator("iframe.tasep-live").count() == 0

    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    assert_it_plays(page.locator("iframe.tasep-live"))
    expect(still).to_be_hidden()
    screenshot(page, "player_light")

    inside = page.frame_locator("iframe.tasep-live").locator("html")
    for theme in ["Dark", "Light"]:
        choice = {"theme": f"JupyterLab {theme}"}
        page.evaluate(
            "choice => jupyterapp.commands.execute('apputils:change-theme', choice)", choice
        )
        expect(inside).to_have_css("color-scheme", theme.lower())


class Editor:
    """One JupyterLab window, since loading it takes longer than any of the edits."""

    def __init__(self, page, root):
        self.page, self.root = page, root
        self.dialog = page.locator(".jp-Dialog")

    def start_opening(self, file, factory="Notebook", kernel=False):
        self.page.evaluate("[...jupyterapp.shell.widgets('main')].forEach(w => w.dispose())")
        self.page.evaluate(
            "options => void jupyterapp.commands.execute('docmanager:open', options)",
            {
                "path": file.relative_to(self.root).as_posix(),
                "factory": factory,
                "kernelPreference": {"shouldStart": kernel, "canStart": kernel},
            },
        )

    def open(self, file, **options):
        self.start_opening(file, **options)
        self.page.wait_for_function(
            "name => (c => c?.isReady && c.path.endsWith(name))"
            "(jupyterapp.shell.currentWidget?.context)",
            arg=file.name,
        )

    @property
    def first_cell(self):
        return self.page.locator(".jp-Cell .cm-content").first

    def type(self, text):
        self.first_cell.click()
        self.first_cell.press("Control+End")
        self.page.keyboard.type(text)

    def save(self):
        # It is this call that Ctrl-S and the autosave both make.
        self.page.evaluate("jupyterapp.shell.currentWidget.context.save()")


@pytest.fixture(scope="module")
def editor(browser, lab, checkout):
    with new_page(browser) as page:
        page.goto(lab.format("notebooks"))
        page.wait_for_function("window.jupyterapp")
        page.evaluate("jupyterapp.restored.then(() => {})")
        yield Editor(page, checkout.root)


@pytest.fixture
def twins(checkout, new_twins, request):
    return new_twins(checkout.notebooks, request.node.name.replace("[", "_").rstrip("]"))


def test_a_fresh_clone_keeps_its_cells_when_it_is_opened_and_saved(editor, twins):
    os.utime(twins.py, (1e9, 1e9))
    before = twins.text, twins.notebook.cells
    editor.open(twins.ipynb, kernel=True)
    # The kernel writes its name and version into the open notebook.
    editor.page.wait_for_function(
        "jupyterapp.shell.currentWidget.model.getMetadata('language_info').version"
    )
    editor.save()
    assert (twins.text, twins.notebook.cells) == before


@pytest.mark.parametrize("side", ["py", "ipynb"])
def test_saving_either_file_keeps_both(editor, twins, side):
    text, notebook = twins.text, twins.notebook
    editor.open(getattr(twins, side))
    for digit, line in [("4", "size = 34"), ("5", "size = 345")]:
        editor.type(digit)
        editor.save()
        notebook.cells[0].source = line
        assert twins.text == text.replace("size = 3", line)
        assert twins.notebook.cells == notebook.cells
    assert twins.printed == "6\n" and twins.notebook.metadata.quick == {"size": 2, "count": 1}
    assert twins.notebook.cells[2].metadata.jupyter.source_hidden


def test_an_edit_to_the_py_is_shown_and_saved(editor, twins):
    expected = twins.text.replace("size = 3", "size = 4")
    twins.edit(twins.py, "size = 3", "size = 4")
    before = twins.contents
    editor.open(twins.ipynb)
    expect(editor.first_cell).to_have_text("size = 4")
    assert twins.contents == before
    editor.save()
    assert twins.text == expected and twins.notebook.cells[0].source == "size = 4"


def test_the_py_can_be_edited_after_a_save(editor, twins, checkout):
    editor.open(twins.ipynb)
    editor.type("4")
    editor.save()
    twins.edit(twins.py, "2 * x", "10 * x")
    assert checkout.make("notebooks", f"ONLY={twins.py.stem}").returncode == 0
    assert twins.printed == "340\n"


def test_a_save_asks_before_it_overwrites_an_edit_to_the_py(editor, twins):
    editor.open(twins.ipynb)
    editor.type("4")
    twins.edit(twins.py, "2 * x", "10 * x")
    before = twins.contents
    editor.page.keyboard.press("Control+s")
    expect(editor.dialog).to_contain_text(f'{twins.ipynb.name}" has changed on disk')
    editor.dialog.get_by_role("button", name="Cancel").click()
    assert twins.contents == before


def test_an_edit_to_the_ipynb_is_not_hidden_by_a_newer_py(editor, twins):
    twins.edit(twins.ipynb, "size = 3", "size = 5")
    before = twins.contents
    editor.start_opening(twins.ipynb)
    expect(editor.dialog).to_contain_text("Run `make notebooks` first")
    screenshot(editor.page, "conflict")
    editor.dialog.get_by_role("button", name="Close").click()
    editor.dialog.get_by_role("button", name="Discard").click()  # the tab, which stayed empty
    editor.open(twins.py, factory="Editor")
    editor.save()
    assert twins.contents == before


def test_renaming_moves_both_files(editor, twins):
    before = twins.contents
    editor.open(twins.ipynb)
    editor.page.evaluate("jupyterapp.shell.currentWidget.context.rename('moved.ipynb')")
    assert not twins.py.exists()
    assert tuple(twins.py.with_name(f"moved.{s}").read_bytes() for s in ["py", "ipynb"]) == before


@pytest.mark.parametrize("folder", ["notebooks", "copies"])
def test_a_notebook_without_a_py_gets_none(editor, checkout, new_twins, folder):
    copy = new_twins(checkout.root / folder, f"alone_in_{folder}")
    copy.py.unlink()
    editor.open(copy.ipynb)
    editor.type("4")
    editor.save()
    assert copy.notebook.cells[0].source == "size = 34"
    assert list(copy.py.parent.glob(f"{copy.py.stem}.*")) == [copy.ipynb]
