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


def test_the_explorer_answers_its_controls_also_after_a_reload(lab, page):
    def panel(place):
        """JupyterLab draws only the cells that are near the screen."""
        page.evaluate(
            """place => {
                const notebook = jupyterapp.shell.currentWidget.content;
                const isLive = cell => cell.model.sharedModel.source.startsWith("with_sliders");
                const cell = notebook.widgets.filter(isLive)[place];
                return notebook.scrollToItem(notebook.widgets.indexOf(cell), "start");
            }""",
            place,
        )
        label = ["footprint", "lattice", "alpha"][place]
        found = page.locator(".widget-interact", has=page.get_by_text(label, exact=True))
        return found.filter(has_not_text="footprint") if place == 1 else found

    def type_value(view, label, value):
        slider = view.locator(".widget-slider", has=page.get_by_text(label, exact=True))
        slider.locator(".widget-readout").fill(value)
        page.keyboard.press("Enter")

    page.set_viewport_size({"width": 1366, "height": 900})
    page.goto(lab.format("copies/explorer.ipynb"))
    page.wait_for_function(IDLE)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    for place, before, after in [
        (2, "current is 0.2100", "current is 0.2139"),
        (1, "At N = 30", "At N = 31"),
        (0, "N=8, L=60", "N=9, L=60"),
    ]:
        view = panel(place)
        expect(view).to_contain_text(before)
        picture = view.locator("img").get_attribute("src")
        view.locator(".noUi-handle").first.press("ArrowRight")
        expect(view).to_contain_text(after)
        expect(view.locator("img")).not_to_have_attribute("src", picture)
        screenshot(page, f"explorer_{place}")

    view.get_by_label("pin").check()
    type_value(view, "L", "5")
    expect(view).to_contain_text("Nothing is drawn: N = 9 particles do not fit on L = 5 sites")
    type_value(view, "L", "80")
    expect(view).to_contain_text("N=9, L=80")
    expect(view.locator("img")).to_have_count(1)
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0

    page.evaluate("jupyterapp.shell.currentWidget.context.save()")
    page.goto(lab.format("copies/explorer.ipynb"))
    page.wait_for_function(IDLE)
    view = panel(0)
    type_value(view, "N", "12")
    expect(view).to_contain_text("N=12, L=80")
    expect(view.locator("img")).to_have_count(1)
    for theme in ["Dark", "Light"]:
        choice = {"theme": f"JupyterLab {theme}"}
        page.evaluate("c => jupyterapp.commands.execute('apputils:change-theme', c)", choice)
        expect(page.locator("body")).to_have_attribute("data-jp-theme-name", choice["theme"])
        expect(page.locator("#jupyterlab-splash")).to_have_count(0)
        screenshot(page, f"explorer_{theme.lower()}")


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
