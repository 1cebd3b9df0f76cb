"""Where the checkout and the binary under test are. $SRXDP selects another binary."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = ROOT / os.environ.get("BUILD", "build")
SRXDP = Path(os.environ.get("SRXDP", BUILD / "srxdp")).absolute()
