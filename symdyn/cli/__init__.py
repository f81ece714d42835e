"""The `symdyn` command. Each command imports what it needs only when it runs."""

import errno
import gc
import os
import sys
import traceback
import warnings
from importlib import import_module
from typing import Any

import click

from symdyn.cli.streams import tolerant_streams
from symdyn.errors import InputError, SymdynError, SymdynWarning

_COMMANDS = ("analyze", "regions", "verify", "simulate", "attractors", "reduce", "check", "report", "export", "models")
BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 2, 4, 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"symdyn.cli.{cmd_name}").command if cmd_name in _COMMANDS else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="symdyn")
def _symdyn() -> None:
    """Exact stability conditions, fast simulators and checked calculations for maps and flows.

    MODEL is a catalogue name, a file, or the equations themselves, split by ';'.

    \b
    symdyn analyze "x(t+1) = r*x*(1 - x)" --assume "r > 0, x >= 0"
    """


def script() -> int:
    """`main`, for a process of its own. Collecting garbage would take a fifth of a short run, at start and exit."""
    gc.set_threshold(200_000)
    code = main()
    gc.freeze()
    return code


def main(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit code. Bad input gets one message and no traceback."""
    with warnings.catch_warnings(), tolerant_streams():
        warnings.simplefilter("always", SymdynWarning)
        shown: set[str] = set()

        def show(message: Warning | str, *place: Any, **more: Any) -> None:
            if str(message) not in shown:
                shown.add(str(message))
                click.echo(f"warning: {message}", err=True)

        warnings.showwarning = show
        return _run(arguments)


def _run(arguments: list[str] | None) -> int:
    try:
        return _symdyn.main(arguments, prog_name="symdyn", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except SymdynError as error:
        click.echo(f"error: {error}", err=True)
        return BAD_INPUT if isinstance(error, InputError) else INTERNAL_ERROR
    except click.Abort, KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return _silenced(0)
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            click.echo(f"error: the output could not be written: {error.strerror}", err=True)
            return _silenced(BAD_INPUT)
        if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
            click.echo("error: the memory ran out; ask for a smaller result, or raise the limit on memory", err=True)
            return BAD_INPUT
        traceback.print_exc()
        click.echo("error: this is a fault in symdyn, not in your input; please report it", err=True)
        return INTERNAL_ERROR


def _silenced(code: int) -> int:
    """What is left in the buffer would fail again when Python exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return code
