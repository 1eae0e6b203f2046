"""One start of the window, or of the least that any program on these libraries needs. It prints when it has drawn."""

import os
import sys
import time
from typing import Any


def _report() -> None:
    print(time.time(), flush=True)
    os._exit(0)


def _empty_plot() -> None:
    import PySide6.QtWidgets  # noqa: F401, I001
    import pyqtgraph
    import scipy.special  # noqa: F401

    app, plot = pyqtgraph.mkQApp(), pyqtgraph.PlotWidget()
    _after_painting(pyqtgraph.PlotWidget, lambda _: True)
    plot.show()
    app.exec()


def _first_histogram() -> None:
    """The watch is set from within the launch, so that all is imported as it is for a user."""
    import main
    from gui import launch

    usual = vars(launch)["_load_qt"]

    def watched() -> None:
        usual()
        from gui.plots.plot import Plot

        _after_painting(Plot, lambda plot: plot.figure is not None and plot.figure.row is not None)

    vars(launch)["_load_qt"], sys.argv[1:] = watched, []
    main.main()


def _after_painting(kind: Any, is_wanted: Any) -> None:
    usual = kind.paintEvent

    def paint(plot: Any, event: Any) -> None:
        usual(plot, event)
        if is_wanted(plot):
            _report()

    kind.paintEvent = paint


if __name__ == "__main__":
    _first_histogram() if sys.argv[1] == "window" else _empty_plot()
