"""The tabs. To add one, subclass `Tab` and list it here."""

from gui.tabs.base import Tab
from gui.tabs.checks import ChecksTab
from gui.tabs.compare import CompareTab
from gui.tabs.data import DataTab
from gui.tabs.diagnostics import DiagnosticsTab
from gui.tabs.how import HowTab
from gui.tabs.models import ModelsTab
from gui.tabs.pairs import PairsTab
from gui.tabs.posterior import PosteriorTab
from gui.tabs.sensitivity import SensitivityTab

TABS: tuple[type[Tab], ...] = (
    DataTab,
    PosteriorTab,
    PairsTab,
    DiagnosticsTab,
    CompareTab,
    HowTab,
    ChecksTab,
    SensitivityTab,
    ModelsTab,
)
