"""Builds a folder that runs without Python, for the system that this runs on. On macOS it also makes an .app.

python -m pip install ".[bundle]"
python scripts/bundle.py
"""

from pathlib import Path

import PyInstaller.__main__

ROOT = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    places = f"--distpath={ROOT / 'dist'}", f"--workpath={ROOT / 'build'}"
    PyInstaller.__main__.run([str(ROOT / "scripts" / "bundle.spec"), "--noconfirm", "--log-level=WARN", *places])
    print(f"The bundle is in {ROOT / 'dist'}. Pass it on whole.")
