"""How each kind of layer is drawn."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPen
from PySide6.QtWidgets import QGraphicsPathItem

from gui.figures.figure import Area, Dots, Figure, Layer, Numeral, Polyline, Shades, Span
from gui.widgets.theme import colour, scaled_font, theme
from models.arrays import Floats

KINDS = {
    Polyline: pg.PlotCurveItem,
    Area: QGraphicsPathItem,
    Dots: pg.ScatterPlotItem,
    Shades: pg.ImageItem,
    Numeral: pg.TextItem,
}
_DARKEST = 235  # of 255, so that contours still show
_FAR = 20  # spans


def fill(item: Any, layer: Layer, figure: Figure) -> None:
    """`item` is of the layer's kind."""
    if isinstance(layer, Shades):
        _shade(item, layer, figure)
        return
    if isinstance(layer, Numeral):
        (font := scaled_font(1)).setPointSizeF(font.pointSizeF() * (2.8 if len(layer.text) < 8 else 1.9))
        item.setFont(font)
        item.setText(layer.text, colour(layer.colour))
        item.setAnchor((0.5, 0.5))
        item.setPos(np.mean(figure.x.span), 0.55)
        return
    x, y = _near(layer.x, figure.x.span), _near(layer.y, figure.y.span)
    if isinstance(layer, Polyline):
        item.setData(x, y, pen=pen_of(layer), connect="pairs" if layer.in_pairs else "finite", antialias=True)
    elif isinstance(layer, Area):
        item.setPen(Qt.PenStyle.NoPen)
        item.setBrush(colour(layer.colour, layer.opacity))
        item.setPath(pg.arrayToQPath(x, y))
    else:
        size = np.round(np.multiply(layer.size, theme.zoom)).tolist()
        brush = pg.mkBrush(colour(layer.colour, layer.opacity))
        item.setData(x, y, pen=None, brush=brush, symbol=layer.symbol, size=size, antialias=True)


def pen_of(line: Polyline) -> QPen:
    (pen := QPen(colour(line.colour), line.width)).setCosmetic(True)
    if line.dashed:
        pen.setDashPattern([5, 4])
    return pen


def _shade(item: Any, layer: Shades, figure: Figure) -> None:
    image = np.empty((*layer.values.shape, 4), np.uint8)
    shade = colour(layer.colour)
    image[..., :3] = shade.red(), shade.green(), shade.blue()
    image[..., 3] = _DARKEST * layer.values
    (left, right), (bottom, top) = figure.x.span, figure.y.span
    item.setImage(image, levels=None, autoLevels=False, rect=QRectF(left, bottom, right - left, top - bottom))


def _near(values: ArrayLike, span: Span) -> Floats:
    """Qt draws slowly, or wrongly, what lies very far outside the view."""
    room = _FAR * (float(span[1]) - float(span[0]))
    return np.clip(np.asarray(values, float), float(span[0]) - room, float(span[1]) + room)
