"""Text to sympy and back: the expression grammar and the printers."""

from symdyn.notation.conditions import Comparison, compare, conjuncts, differ, is_real, substitute
from symdyn.notation.differentiation import denominators, differentiate, kinks
from symdyn.notation.input.reader import Reader
from symdyn.notation.input.scope import Scope
from symdyn.notation.names import suggestion
from symdyn.notation.root_functions import BracketedRoot, Root, bracketed_root, exact_decimals, root
from symdyn.notation.text_printer import to_text
