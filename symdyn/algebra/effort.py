"""The levels of effort for a proof or a simplification. Each allows several times the work of the one before.

`SIGNS_ONLY` asks no solver, and is for simplification alone. `QUICK` uses algebra, and no calculus.
"""

SIGNS_ONLY, QUICK, NORMAL, THOROUGH = -1, 0, 1, 2
