"""Jobs that misbehave. Workers import them by name, so they cannot live in a test module."""

import os


def sticks():
    import flint

    yield "first"
    yield flint.fmpz(2**1201 - 1).factor()


def dies():
    yield "first"
    os._exit(9)


def overflows():
    yield "first"
    raise MemoryError


def fails():
    yield 1 / 0
