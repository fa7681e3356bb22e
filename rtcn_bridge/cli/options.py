"""The commands' options, from the one table. Each is passed to the verb as the keyword of the same name."""

from typing import Any

import click
from click.core import ParameterSource

from ..options import OPTIONS, Kind, Option, list_options
from .paths import many_inputs, one_input, one_output

FILE, DOMAIN, PROBLEM = (click.Argument([name], callback=one_input) for name in ("file", "domain", "problem"))
FILES = click.Argument(["files"], metavar="FILE...", nargs=-1, required=True, callback=many_inputs)


def _take_inputs(
    context: click.Context, flag: click.Parameter, names: tuple[str, ...]
) -> str | list[str] | None:
    """A second file must not take the place of the first in silence."""
    paths = [one_input(context, flag, name) or name for name in names]
    if len(paths) > 1 and not OPTIONS[flag.name or ""].may_repeat:
        raise click.BadParameter("it is given twice. Give one file.")
    return paths if len(paths) > 1 else next(iter(paths), None)


_DETAILS: dict[Kind, dict[str, Any]] = {
    Kind.TEXT: {},
    Kind.WHOLE_NUMBER: {"type": int},
    Kind.NUMBER: {"type": float},
    Kind.FLAG: {"is_flag": True},
    Kind.INPUT_FILE: {"callback": _take_inputs, "multiple": True},
    Kind.OUTPUT_FILE: {"callback": one_output},
}


def list_flags(verb: str) -> list[click.Parameter]:
    return list(map(make_flag, list_options(verb)))


def make_flag(option: Option) -> click.Option:
    names = [option.flag, *filter(None, [option.short_flag])]
    return click.Option(
        names,
        metavar=option.metavar or None,
        help=option.help,
        default=option.default,
        **_DETAILS[option.kind],
    )


def output_flag(text: str, *, required: bool = False) -> click.Option:
    return click.Option(["--output", "-o"], metavar="FILE", help=text, required=required, callback=one_output)


def json_flag(text: str = "The result as JSON, one line a file.") -> click.Option:
    return click.Option(["--json", "as_json"], is_flag=True, help=text, default=False)


def keep_given(options: dict[str, Any]) -> dict[str, Any]:
    """Leaves the defaults to the verb, which must know what the user chose."""
    source = click.get_current_context().get_parameter_source
    return {name: value for name, value in options.items() if source(name) is not ParameterSource.DEFAULT}
