"""Makes the pictures of the README and the docs, from the real window. It needs a display of 1280 × 800 or more.

python -m scripts.pictures
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest import mock

import numpy as np
from PIL import Image, ImageDraw
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication, QWidget

from engine.settings import METHODS
from gui import application
from gui.session.question import Role
from gui.widgets import dialogs
from gui.widgets.theme import theme
from gui.window.window import Window
from models.examples import examples

FOLDER = Path(__file__).parents[1] / "docs" / "pictures"
_SIZE = 1240, 760
_FRAME = 0.12  # seconds


def _wait(until: Callable[[], bool]) -> None:
    while not until():
        QApplication.processEvents()
        time.sleep(0.002)


def _pass(seconds: float) -> None:
    end = time.monotonic() + seconds
    _wait(lambda: time.monotonic() > end)


def _settle(window: Window) -> None:
    for _ in range(2):
        _pass(0.1)
        _wait(lambda: window.poller.is_idle and not window.lab.is_waiting)


def _picture(widget: QWidget) -> Image.Image:
    image = widget.grab().toImage()
    return Image.frombytes("RGB", (image.width(), image.height()), bytes(image.constBits()), "raw", "BGRX")


def _open(window: Window, example: str, tab: str | None = None) -> None:
    window.open_example(examples()[example])
    _settle(window)
    window.book.open(tab or examples()[example].tab)
    _settle(window)


def _film(window: Window, frames: int) -> Iterator[Image.Image]:
    for _ in range(frames):
        _pass(_FRAME)
        yield _picture(window)


def _open_birds(window: Window) -> None:
    rng = np.random.default_rng(2)
    kind, is_male = rng.integers(3, size=240), rng.random(240) < 0.5
    wing = np.array([188, 197, 216])[kind] + 5 * is_male + rng.normal(0, 6, 240)
    mass = 3700 + 42 * (wing - 190) + np.array([0, -420, 330])[kind] + 150 * is_male + rng.normal(0, 290, 240)
    rows = zip(np.array(["rock", "sand", "tree"])[kind], np.where(is_male, "male", "female"), wing, mass, strict=True)
    text = "species,sex,wing_mm,mass_g\n" + "".join(f"{a},{b},{c:.0f},{round(d, -1):.0f}\n" for a, b, c, d in rows)
    (path := window.home / "birds.csv").write_text(text, encoding="utf-8")
    window.open(path)
    _settle(window)


def _choices(window: Window) -> Iterator[QPoint]:
    """Yields the place of each click, and then makes it."""
    roles = window.panel.builder.roles
    for column, role in (("mass_g", Role.OUTCOME), ("wing_mm", Role.PREDICTOR), ("species", Role.PREDICTOR)):
        yield roles.viewport().mapTo(window, roles.visualRect(roles.cell(column, role)).center())
        roles.toggled.emit(column, role)
        _settle(window)


def _tour(window: Window) -> Iterator[Image.Image]:
    """A table is opened, three columns are chosen, and the answer follows a dragged prior."""
    _open_birds(window)
    for place in _choices(window):
        yield from _film(window, 14)
        marked = _picture(window)
        ImageDraw.Draw(marked).circle((place.x(), place.y()), 14, outline="#d55e00", width=3)
        yield from [marked] * 6
    yield from _film(window, 30)
    window.panel.prior.find("Normal(0, ")
    window.panel.prior.offer_slider()
    slider = window.panel.prior.bar.slider
    slider.setSliderDown(True)
    for value in range(0, -101, -8):
        slider.setValue(value)
        yield from _film(window, 1)
    slider.setSliderDown(False)
    _settle(window)
    yield from _film(window, 16)


def _stills(window: Window) -> Iterator[tuple[str, QWidget]]:
    for name, example in (
        ("rejection", "normal_from_cauchy"),
        ("importance", "gamma_finite"),
        ("repeats", "two_bumps"),
    ):
        _open(window, example)
        yield name, window.book
    _open(window, "dose_response", "Compare")
    window.book.current.set_up(examples()["dose_response"])
    window.lab.configure(methods=METHODS)
    _settle(window)
    yield "compare", window.book
    _open_birds(window)
    yield "data", window
    list(_choices(window))
    for name, tab in (("checks", "Checks"), ("sensitivity", "Sensitivity"), ("window", "Posterior")):
        window.book.open(tab)
        _settle(window)
        yield name, window if name == "window" else window.book
    window.lab.pin()
    window.panel.builder.roles.toggled.emit("sex", Role.PREDICTOR)
    window.book.open("Models")
    _settle(window)
    yield "models", window.book


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    app = QApplication([])
    with tempfile.TemporaryDirectory() as home, mock.patch.object(dialogs, "ask", return_value="Don't save"):
        application.prepare(app, Path(home))
        theme.apply("light")
        window = Window(Path(home))
        window.lab.seed = 1
        window.showNormal()
        window.setFixedSize(*_SIZE)
        frames = list(_tour(window))
        sheet = Image.new("RGB", (_SIZE[0], 2 * _SIZE[1]))
        for place, frame in enumerate((frames[15], frames[-1])):
            sheet.paste(frame, (0, place * _SIZE[1]))
        palette = sheet.quantize(255)  # one for all frames, so that only changes are stored
        first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
        first.save(FOLDER / "tour.gif", save_all=True, append_images=rest, duration=1000 * _FRAME, loop=0)
        for name, widget in _stills(window):
            _picture(widget).save(FOLDER / f"{name}.png", optimize=True)
        window.close()


if __name__ == "__main__":
    main()
