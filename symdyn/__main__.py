import os
import sys

# `python -m` looks in the current folder first, where a user's own random.py would take the place of Python's.
if not sys.flags.safe_path and os.path.dirname(os.path.dirname(os.path.abspath(__file__))) != sys.path[0]:
    del sys.path[0]
elif not sys.flags.safe_path:
    sys.path.append(sys.path.pop(0))

from symdyn.cli import script

sys.exit(script())
