"""Plots as PNG, SVG or PDF, or on the clipboard."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QPoint, QRect, QRectF, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from gui.plots.plot import Plot
from gui.theme import colour
from models.errors import Refusal
from models.files import replacing

KINDS = ("PNG image (*.png)", "SVG drawing (*.svg)", "PDF document (*.pdf)")
_SHARPNESS = 3


def _places(plots: Sequence[Plot]) -> tuple[list[QRect], QRect]:
    places = [QRect(plot.mapTo(plot.window(), QPoint()), plot.size()) for plot in plots]
    whole = QRect()
    for place in places:
        whole = whole.united(place)
    return [place.translated(-whole.topLeft()) for place in places], QRect(QPoint(), whole.size())


def _paint(plots: Sequence[Plot], device: QPaintDevice, scale: float = 1) -> None:
    """pyqtgraph's own SVG exporter raises on Qt 6.11 and later, so the scene is painted directly."""
    places, whole = _places(plots)
    with QPainter(device) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(scale, scale)
        painter.fillRect(whole, colour("paper"))
        for plot, place in zip(plots, places, strict=True):
            exporting = [item for item in plot.drawn if hasattr(item, "setExportMode")]
            for item in exporting:  # dots are then drawn as shapes, not as small pictures
                item.setExportMode(True, {"antialias": True, "resolutionScale": scale, "painter": painter})
            plot.sceneObj.render(painter, QRectF(place), QRectF(plot.rect()))
            for item in exporting:
                item.setExportMode(False)


def image(plots: Sequence[Plot]) -> QImage:
    made = QImage(_places(plots)[1].size() * _SHARPNESS, QImage.Format.Format_RGB32)
    _paint(plots, made, _SHARPNESS)
    return made


def save(plots: Sequence[Plot], path: Path) -> None:
    buffer, whole, ending = QBuffer(), _places(plots)[1], path.suffix.lower()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    if ending == ".png":
        image(plots).save(buffer, "PNG")  # type: ignore[call-overload]
    elif ending == ".svg":
        drawing = QSvgGenerator()
        drawing.setOutputDevice(buffer)
        drawing.setResolution(plots[0].logicalDpiX())
        drawing.setSize(whole.size())
        drawing.setViewBox(whole)
        _paint(plots, drawing)
    elif ending == ".pdf":
        page = QPdfWriter(buffer)
        page.setResolution(plots[0].logicalDpiX())
        page.setPageSize(
            QPageSize(
                QSizeF(whole.size()) / page.resolution(), QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch
            )
        )
        page.setPageMargins(QMarginsF())
        _paint(plots, page)
    else:
        raise Refusal(f'the ending of "{path.name}" names no picture format. End it with .png, .svg or .pdf.')
    with replacing(path) as (partial,):
        partial.write_bytes(buffer.data().data())
