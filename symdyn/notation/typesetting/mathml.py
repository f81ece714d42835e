"""Boxes as MathML Core, which browsers set by themselves."""

from html import escape

from symdyn.notation.typesetting import boxes
from symdyn.notation.typesetting.boxes import Atom, Box, Fenced, Fraction, Radical, Row, Scripts, Table, is_tall


def as_mathml(row: Row) -> list[str]:
    """Elements between which a line may break, since browsers break none within one."""
    return [f'<math displaystyle="true">{_row(piece)}</math>' for piece in boxes.pieces(row)]


def _row(row: Row) -> str:
    return f"<mrow>{''.join(map(_box, row))}</mrow>"


def _box(box: Box) -> str:
    match box:
        case Atom():
            return _atom(box)
        case Fraction(top, bottom, small):
            style = ' displaystyle="false"' * small
            return f"<mfrac{style}>{_row(top)}{_row(bottom)}</mfrac>"
        case Scripts(base, below, above):
            tag = "msubsup" if below and above else "msub" if below else "msup"
            scripts = "".join(_row(row) for row in (below, above) if row)
            return f"<{tag}>{_box(base)}{scripts}</{tag}>" if scripts else _box(base)
        case Radical(inner):
            return f"<msqrt>{_row(inner)}</msqrt>"
        case Fenced(left, inner, right):
            stretchy = f'stretchy="{str(is_tall(inner)).lower()}"'
            opening, closing = _bracket(left, "prefix", stretchy), _bracket(right, "postfix", stretchy)
            return f"<mrow>{opening}{_row(inner)}{closing}</mrow>"
    return _table(box)


def _table(table: Table) -> str:
    rows = ("".join(f"<mtd>{_row(cell)}</mtd>" for cell in row) for row in table.rows)
    return f'<mtable class="{table.align}" displaystyle="true">{"".join(f"<mtr>{row}</mtr>" for row in rows)}</mtable>'


def _bracket(text: str, form: str, size: str) -> str:
    return f'<mo form="{form}" lspace="0" rspace="0" {size}>{text}</mo>' if text else ""


def _atom(atom: Atom) -> str:
    text = escape(atom.text)
    match atom.kind:
        case "letter" if not "Γ" <= text <= "Ω":
            return f"<mi>{text}</mi>"
        case "letter" | "word" | "function":
            return f'<mi mathvariant="normal">{text}</mi>'
        case "hatted":
            return f'<mover accent="true">{_atom(Atom("letter", atom.text))}<mo stretchy="false">ˆ</mo></mover>'
        case "number":
            return f"<mn>{text}</mn>"
        case "operator" | "relation" | "comma":
            return f'<mo form="infix">{text}</mo>'
        case "connective":
            return f'<mspace width="0.5em"></mspace><mtext>{text}</mtext><mspace width="0.5em"></mspace>'
        case "bracket" | "tall bracket":
            tall = 'stretchy="true" symmetric="true" minsize="2.4em" maxsize="2.4em"'
            form = "prefix" if text in boxes.OPENING else "postfix"
            return _bracket(text, form, 'stretchy="false"' if atom.kind == "bracket" else tall)
        case "space":
            return '<mspace width="0.17em"></mspace>'
        case "break":
            return ""
    return f'<mo lspace="0" rspace="0">{text}</mo>'
