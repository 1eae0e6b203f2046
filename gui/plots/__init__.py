"""Drawing figures with pyqtgraph."""

import PySide6  # noqa: F401 (imported first, or pyqtgraph may pick another binding)
