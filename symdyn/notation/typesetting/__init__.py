"""Lines of words and mathematics, laid out for a terminal, a notebook or a page.

`line_parts` holds what a line is made of. `terminal` lays it out as text. For the others, `typesetter` turns sympy into
the `boxes` of two-dimensional notation, `paragraphs` joins them with the words, and `tex` and `mathml` write them out.
"""
