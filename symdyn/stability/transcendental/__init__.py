"""Equilibria and cycles of models that are not rational in their state.

Kinks split a model into smooth `pieces`. Each piece's equations are solved as far as closed forms go. What is left is
`algebraic`, or one equation with parameters (`scalar`), or has no parameters and is settled in balls (`numerical`).
"""
