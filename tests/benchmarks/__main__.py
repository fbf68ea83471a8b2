"""``python tests/benchmarks [PART ...]`` runs the package beside its peers."""

import subprocess
import sys
from pathlib import Path

PARTS = ("speed", "geodesics", "grids", "convert", "adjust", "blunders", "approximate", "accuracy")

for part in sys.argv[1:] or PARTS:
    if part not in PARTS:
        sys.exit(f"Unknown part {part!r}. Choose among: {', '.join(PARTS)}.")
    print(f"\n== {part}", flush=True)
    # A process of its own for each, so that none inherits another's memory or compiled code.
    command = [sys.executable, "-c", f"import {part}; {part}.main()"]
    subprocess.run(command, cwd=Path(__file__).parent, check=True)
