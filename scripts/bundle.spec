# PyInstaller's recipe, which scripts/bundle.py runs. PyInstaller supplies the names that are not imported.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

ROOT = Path(SPECPATH).parent
sys.path.insert(0, str(ROOT))
from engine import VERSION

DATA = (".bayes", ".csv", ".lark", ".svg", ".toml", ".html", ".md")
# Our libraries import these only if they are there.
UNUSED = ["matplotlib", "pandas", "tkinter", "PIL", "pytest", "hypothesis", "mypy", "xarray", "yaml", "setuptools"]
TABLES = ["csv", "tsv", "txt", "xlsx", "xls", "ods", "sav", "dta", "sas7bdat", "rds", "parquet"]

files = [path for package in ("engine", "gui", "models") for path in (ROOT / package).rglob("*") if path.suffix in DATA]
found = Analysis(
    [str(ROOT / "main.py")],
    datas=[(str(path), str(path.parent.relative_to(ROOT))) for path in files],
    hiddenimports=collect_submodules("models.loading") + collect_submodules("pyreadstat"),  # imported by name
    excludes=UNUSED,
)
# Qt needs Windows's own ICU, and one on the path would be taken for it.
binaries = [each for each in found.binaries if not (sys.platform == "win32" and Path(each[0]).name.startswith("icu"))]
code = PYZ(found.pure)
# Whether each has a console. Only Windows needs two programs, and an .app must have none.
consoles = {"posteriorlab": sys.platform != "darwin"} | ({"posteriorlab-window": False} if sys.platform == "win32" else {})
programs = [EXE(code, found.scripts, exclude_binaries=True, name=name, console=has) for name, has in consoles.items()]
folder = COLLECT(*programs, binaries, found.datas, name="posteriorlab")

if sys.platform == "darwin":
    kinds = [
        {"CFBundleTypeName": "Model", "CFBundleTypeExtensions": ["bayes"], "CFBundleTypeRole": "Editor", "LSHandlerRank": "Owner"},
        {"CFBundleTypeName": "Table", "CFBundleTypeExtensions": TABLES, "CFBundleTypeRole": "Viewer", "LSHandlerRank": "Alternate"},
    ]
    BUNDLE(
        folder,
        name="Posterior Lab.app",
        bundle_identifier="org.posteriorlab.app",
        version=VERSION,
        info_plist={"CFBundleDocumentTypes": kinds, "NSHighResolutionCapable": True, "NSPrincipalClass": "NSApplication"},
    )
