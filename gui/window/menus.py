"""Every command of the window, with its key, and when it applies."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QMenu, QPlainTextEdit

from engine import VERSION
from gui.session.stored import Preferences
from gui.tabs import TABS
from gui.widgets import dialogs
from gui.widgets.controls import plain_tip
from gui.widgets.icons import with_icon
from gui.widgets.keys import slow_motion
from gui.widgets.theme import SCHEMES, ZOOMS, theme
from gui.window.gallery import fill_gallery
from gui.window.workspace import Workspace

_Key = QKeySequence.StandardKey
_ICONS = {
    "Run": "run",
    "Pause": "pause",
    "Stop": "stop",
    "Slow motion": "slow",
    "Keep going": "more",
    "Export": "export",
    "Save a figure": "figure",
    "Save the report": "report",
}


class Menus:
    """`actions` are named by their text, without the ampersand and the dots."""

    def __init__(self, window: Workspace) -> None:
        self._window, self.actions = window, dict[str, QAction]()
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self._edit(bar.addMenu("&Edit"))
        fill_gallery(bar.addMenu("E&xamples"), window.open_example)
        self._run(bar.addMenu("&Run"))
        self._view(bar.addMenu("&View"))
        self._help(bar.addMenu("&Help"))
        for name, icon in _ICONS.items():
            with_icon(self.actions[name], icon, is_on_accent=name == "Run")

    def _add(self, menu: QMenu, text: str, act: Callable[[], object], keys: str | _Key = "", tip: str = "") -> QAction:
        action = self.actions[text.replace("&", "").rstrip("…")] = menu.addAction(text)
        action.setShortcuts(
            QKeySequence.listFromString(keys) if isinstance(keys, str) else QKeySequence.keyBindings(keys)
        )
        key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(plain_tip(f"{tip} ({key})" if key else tip) if tip else "")
        action.triggered.connect(lambda: act())
        return action

    def _switch(self, menu: QMenu, text: str, act: Callable[[bool], object], keys: str = "", tip: str = "") -> QAction:
        action = self._add(menu, text, lambda: act(action.isChecked()), keys, tip)
        action.setCheckable(True)
        return action

    def _file(self, menu: QMenu) -> None:
        window, add = self._window, partial(self._add, menu)
        add("&New", window.filing.new, _Key.New)
        add("&Open…", window.choose_model, _Key.Open)
        recent = menu.addMenu("Open &recent")
        menu.aboutToShow.connect(lambda: self._fill_recent(recent))
        add("&Save", window.filing.save, _Key.Save)
        add("Save &as…", window.filing.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        add("Open &data…", window.entering.choose_data, "Ctrl+Shift+O")
        add(
            "&Export…",
            lambda: window.exporting.export(window.summary.judgement),
            "Ctrl+E",
            "Write the draws or a report to a file",
        )
        tip = "Save a plot for a paper, with your own labels, size and caption"
        add("Save a &figure…", lambda: window.exporting.save_figure(window.book.current), tip=tip).setIconText("Figure")
        tip = "One web page with the answer, the plots, both verdicts and the methods"
        add("Save the repor&t…", window.exporting.save_report, tip=tip).setIconText("Report")
        add("Save the su&mmary…", window.exporting.save_summary)
        menu.addSeparator()
        add("&Quit", QApplication.closeAllWindows, "Ctrl+Q")

    def _fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for name in Preferences.load(self._window.home).recent:
            menu.addAction(name.replace("&", "&&"), partial(self._window.open, Path(name)))
        menu.setEnabled(not menu.isEmpty())

    def _edit(self, menu: QMenu) -> None:
        window, add = self._window, partial(self._add, menu)
        for text, name, key in (("&Undo", "undo", _Key.Undo), ("&Redo", "redo", _Key.Redo)):
            add(text, partial(self._in_editor, name), key)
        menu.addSeparator()
        for text, name in (("Cu&t", "cut"), ("&Copy", "copy"), ("&Paste", "paste")):
            add(text, partial(self._in_editor, name))
        menu.addSeparator()
        add("Add a pr&ior…", partial(window.entering.add, "prior"), "Ctrl+Shift+P")
        add("Add a &likelihood…", partial(window.entering.add, "likelihood"), "Ctrl+Shift+L")
        add("Paste a t&able…", window.entering.paste, "Ctrl+Shift+V")
        add("&Slider for a prior's number", window.panel.prior.offer_slider, "Ctrl+L")
        menu.addSeparator()
        add("Copy the su&mmary", window.summary.table.copy, "Ctrl+Shift+C")
        add("Copy the pl&ots", lambda: window.exporting.copy_plots(window.book.current))

    def _in_editor(self, name: str) -> None:
        """With the focus elsewhere, as on a slider, undo goes to the editor that changed last."""
        focus = QApplication.focusWidget()
        is_editor = isinstance(focus, QPlainTextEdit | QLineEdit) or hasattr(focus, name)
        getattr(focus if is_editor else self._window.panel.last_changed, name)()

    def _run(self, menu: QMenu) -> None:
        lab, add, switch = self._window.lab, partial(self._add, menu), partial(self._switch, menu)
        add("&Run", lab.run, "Ctrl+R; F5; Ctrl+Return", "Sample the model afresh")
        switch("&Pause", lab.pause, "F6", "Hold the run, or let it go on")
        add("&Stop", self._stop, "F7; Ctrl+.", "End the run, and keep what it has")
        add("S&tep", lab.step, "F8")
        add("&Keep going", lab.keep_going, "Ctrl+G", "Go on sampling until you press Stop")
        switch("Slow &motion", lab.set_slow, slow_motion(), "Pace the draws, so that you can watch them arrive")
        menu.addSeparator()
        add("P&in this run", lab.pin, "Ctrl+P")
        switch("Run &after each edit", self._set_auto_run).setChecked(lab.auto_run)

    def _stop(self) -> None:
        self._window.book.current.give_up()
        self._window.lab.stop()
        self._window.exporting.cancel()

    def _set_auto_run(self, auto_run: bool) -> None:
        self._window.lab.set_auto_run(auto_run)
        Preferences.update(self._window.home, auto_run=auto_run)

    def _view(self, menu: QMenu) -> None:
        for number, kind in enumerate([*TABS[1:], TABS[0]], 1):  # Data is not always there, so it takes the last key
            self._add(menu, kind.title, partial(self._window.book.open, kind.title), f"Ctrl+{number}")
        menu.addSeparator()
        self._add(menu, "&Larger type", partial(self._zoom, 1), "Ctrl++; Ctrl+=")
        self._add(menu, "&Smaller type", partial(self._zoom, -1), "Ctrl+-")
        self._add(menu, "&Usual type", partial(self._restyle, zoom=1.0), "Ctrl+0")
        menu.addSeparator()
        group = QActionGroup(menu)
        for scheme, text in zip(SCHEMES, ("Colours of the s&ystem", "L&ight", "&Dark"), strict=True):
            action = group.addAction(self._add(menu, text, partial(self._restyle, scheme=scheme)))
            action.setCheckable(True)
            action.setChecked(scheme == theme.scheme)

    def _zoom(self, step: int) -> None:
        self._restyle(zoom=ZOOMS[max(0, min(ZOOMS.index(theme.zoom) + step, len(ZOOMS) - 1))])

    def _restyle(self, scheme: str | None = None, zoom: float | None = None) -> None:
        theme.apply(scheme, zoom)
        Preferences.update(self._window.home, scheme=theme.scheme, zoom=theme.zoom)

    def _help(self, menu: QMenu) -> None:
        window = self._window
        self._add(menu, "&Guide", lambda: window.help.open_at("Posterior Lab"), "F1")
        self._add(menu, "&Distributions", lambda: window.help.open_at("Distributions"))
        about = f"Posterior Lab {VERSION}\nExplore a Bayesian posterior by rejection and importance sampling."
        self._add(menu, "&About", lambda: dialogs.tell(window, about))

    def follow(self) -> None:
        lab, is_exporting = self._window.lab, self._window.exporting.worker.busy
        control = lab.control
        is_long = lab.is_seen_running
        enabled = {
            "Pause": is_long,
            "Stop": is_long or is_exporting or self._window.book.current.is_labouring,
            "Pin this run": lab.can_pin,
        }
        if is_long or not control:
            enabled |= {"Keep going": lab.can_keep_going, "Export": lab.is_whole and not is_exporting}
            is_final = enabled["Export"] and not lab.is_stale and not control
            enabled |= {
                "Save the report": is_final,
                "Save the summary": is_final,
                "Save a figure": bool(self._window.book.current.page.figures),
            }
        for name, is_enabled in enabled.items():
            self.actions[name].setEnabled(is_enabled)
        self.actions["Pause"].setChecked(is_paused := bool(control and control.paused))
        self.actions["Pause"].setText("Res&ume" if is_paused else "&Pause")
        self.actions["Slow motion"].setChecked(lab.slow)
