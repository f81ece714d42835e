"""symdyn reduce"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symdyn.cli import options
from symdyn.cli.plot_output import draw, kind_option, split_settings, wants_plot
from symdyn.errors import InputError, located

if TYPE_CHECKING:
    from symdyn.model import Model

_VIOLATED, _NOT_FOUND = 1, 3
_OUTPUT_HELP = "Also save the new model, in the format of the file's extension, or draw it as .png, .pdf or .svg."
_OPTIONS_OF = {
    "aggregating": ("fast", "epsilon", "global", "at", "errors", "full"),
    "scaling": ("scale", "keep"),
    "changing variables": ("change", "time", "rename"),
}


@click.command("reduce")
@options.model_argument
@click.option("--fast", metavar="FAST", help="The fast part: a model, its equations, or the fast variables' names.")
@click.option("--epsilon", metavar="NAME", help="The small parameter of F + epsilon*S.")
@click.option("--global", multiple=True, metavar="NAME[=SUM]", help="A global variable: 'y = x1 + x2', or just y.")
@click.option("--at", multiple=True, metavar="NAME=VALUE", help="A fast variable's limit, where there is a choice.")
@click.option("--errors", metavar="K,K,...", help="Measure the error for these speeds, at the default values.")
@click.option("--full", type=click.IntRange(min=1), metavar="K", help="Give the full system for this speed instead.")
@click.option("--scale", is_flag=True, help="Nondimensionalize. This is the default where nothing is fast.")
@click.option("--keep", multiple=True, metavar="NAME", help="A parameter that is not to be scaled away.")
@click.option("--change", multiple=True, metavar="NAME=VALUE", help="A new variable: 'u = N/K'.")
@click.option("--time", metavar="VALUE", help="The new time: 'r*t'.")
@click.option("--rename", multiple=True, metavar="NAME=VALUE", help="A new parameter: 'a = b/K'.")
@options.output_option(_OUTPUT_HELP)
@kind_option
@options.assume_option
@options.fix_option
@options.timeout_option(60.0)
@options.json_option
def command(
    source: str,
    assume: tuple[str, ...],
    settings: tuple[str, ...],
    output: Path | None,
    kind: str | None,
    timeout: float,
    as_json: bool,
    **flags: Any,
) -> int:
    """Derive a smaller model: aggregate two time scales, nondimensionalize, or change variables.

    With --fast, MODEL is the slow part. The exit code is 1 if a hypothesis fails so that there is no reduced
    system, and 3 if none was found.
    """
    from symdyn.jobs.pool import warm_up

    asked = {job: f"--{used[0]}" for job, names in _OPTIONS_OF.items() if (used := [n for n in names if flags[n]])}
    if len(asked) > 1:
        jobs = ", and ".join(f"{option} is for {job}" for job, option in asked.items())
        raise InputError(f"{jobs}; do one at a time, saving each step with -o")
    is_drawn = wants_plot(output, kind, None)
    warm_up()
    from symdyn.formats.save import save
    from symdyn.model import result_base as results
    from symdyn.reduction.scaling.change_variables import change_variables
    from symdyn.reduction.scaling.nondimensionalize import nondimensionalize

    fast = _fast_part(source, flags) if asked.keys() <= {"aggregating"} else None
    parts: dict[str, Any]
    if fast is not None or "aggregating" in asked:
        fixed, shown = split_settings(slow := options.model_from(source), settings, is_drawn)
        result, parts = _aggregated(slow, fast, assume, fixed, shown, timeout, flags)
    else:
        fixed, shown = split_settings(model := options.model_from(source, assume), settings, is_drawn)
        model, parts = model.with_values(fixed), {}
        if "changing variables" in asked:
            variables, renamed = (options.settings_from(flags[key], f"--{key}") for key in ("change", "rename"))
            result = change_variables(model, variables, time=flags["time"], parameters=renamed, timeout=timeout)
        else:
            result = nondimensionalize(model, keep=_names(flags["keep"]), timeout=timeout)
    made = parts.get("full", result.reduced)
    if output and made is not None and not is_drawn:
        save(made, output)
    if as_json:
        options.echo_json(results.as_json(result) | results.as_json(parts))
    else:
        _print(result, parts)
    if output and made is not None and is_drawn:
        is_measured = "errors" in parts and kind in (None, "errors")
        draw(parts["errors"] if is_measured else result, output, kind, None if is_measured else shown, timeout)
    is_violated = any(hypothesis.verdict == "violated" for hypothesis in getattr(result, "hypotheses", {}).values())
    return 0 if made is not None else _VIOLATED if is_violated else _NOT_FOUND


def _print(result: Any, parts: dict[str, Any]) -> None:
    from symdyn.model.model import model_lines
    from symdyn.model.result_base import Result, for_terminal

    class Lines(Result):
        def _outline(self) -> Iterator[Any]:
            yield from result._outline()
            for key, part in parts.items():
                if key == "full":
                    yield from model_lines("Full system", part)
                else:
                    yield from part._outline() if isinstance(part, Result) else [(0, part)]

    click.echo(for_terminal(Lines()))


def _fast_part(source: str, flags: dict[str, Any]) -> Any:
    """What --fast names, or else the `fast` that stands beside a model of the catalogue."""
    from symdyn.formats.catalogue import catalogue_fast, catalogue_modules
    from symdyn.formats.load import load

    text = flags["fast"]
    if text is None:
        return None if flags["epsilon"] else catalogue_fast(source)
    if text in catalogue_modules() or os.path.isfile(text):
        return load(text)
    is_names = all(name.isidentifier() for name in _names([text]))
    return text if "=" in text else _names([text]) if is_names else load(text)


def _aggregated(
    slow: Model,
    fast: Any,
    assume: tuple[str, ...],
    fixed: dict[str, str],
    initial: dict[Any, Any],
    timeout: float,
    flags: dict[str, Any],
) -> tuple[Any, dict[str, Any]]:
    from symdyn.model import Model, rebuilt
    from symdyn.model.construction import built, in_common_symbols
    from symdyn.model.further_equations import read_equations_like
    from symdyn.model.parser import with_assumptions
    from symdyn.reduction.aggregation.aggregate import aggregate

    if isinstance(fast, str):
        with located("--fast"):
            found = read_equations_like(slow, fast)
        fast = built(slow.kind, found.rights, divisors=found.divisors)
    if isinstance(fast, Model):
        slow, fast = in_common_symbols([slow, fast])
        # Assumptions and values may be about the parameters of either part.
        names = {parameter: 0 for parameter in fast.parameters if parameter not in slow.defaults}
        wide = rebuilt(slow, defaults={**slow.defaults, **names})
        conditions = with_assumptions(wide, assume).assume
        slow = rebuilt(slow, assume=conditions)
        fixed, of_fast = options.settings_by_part(fixed, slow, fast)
        fast = fast.with_values(of_fast)
    else:
        slow = with_assumptions(slow, assume)
    given = flags["global"]
    variables = options.settings_from(given, "--global") if any("=" in text for text in given) else _names(given)
    speeds = _names([flags["errors"] or ""])
    if not all(text.isdecimal() and len(text) < 10 for text in speeds):
        raise InputError(f"--errors {flags['errors']}: give whole numbers, such as 1,5,20")
    slow = slow.with_values(fixed) if fixed else slow
    limits = options.settings_from(flags["at"], "--at")
    result = aggregate(slow, fast, variables or None, epsilon=flags["epsilon"], at=limits, timeout=timeout)
    parts: dict[str, Any] = {"carries_over": result.carries_over}
    if speeds and result.reduced is not None:
        parts["errors"] = result.errors(map(int, speeds), values=initial)
    if flags["full"]:
        try:
            parts["full"] = result.full(flags["full"], timeout=timeout)
        except TimeoutError as error:
            raise InputError(f"--full: {error}") from None
    return result, parts


def _names(texts: Any) -> list[str]:
    return [name for text in texts for name in text.replace(",", " ").split()]
