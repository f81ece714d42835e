"""Rebuild the gallery, or the parts that are named: python -m gallery [two_patches ...]"""

import runpy
import sys
import time

SCRIPTS = ("two_patches", "aggregation", "hierarchy", "lecture_notes")

if unknown := [name for name in sys.argv[1:] if name not in SCRIPTS]:
    sys.exit(f"there is no script {unknown[0]}; there are {', '.join(SCRIPTS)}")
for name in sys.argv[1:] or SCRIPTS:
    start = time.monotonic()
    runpy.run_module(f"gallery.{name}")
    print(f"{name}: {time.monotonic() - start:.0f} s")
