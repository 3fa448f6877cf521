"""Groups of options that commands share, and help that shows them under headings."""

import inspect
from collections.abc import Callable, Mapping
from copy import copy
from typing import Annotated, Any, get_args

import typer.core

_HEADING = "rich_help_panel"


def takes(*groups: type) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the options that some classes list, which it gets in its ``**options``.

    A class lists them as annotated attributes with defaults, and its docstring is their heading in the help.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command)
        parameters = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
        for group in groups:
            for name, annotation in inspect.get_annotations(group).items():
                kind, option = get_args(annotation)
                option = copy(option)  # other commands may use it with no heading
                setattr(option, _HEADING, group.__doc__)
                keyword, default = inspect.Parameter.KEYWORD_ONLY, getattr(group, name)
                parameters.append(inspect.Parameter(name, keyword, default=default, annotation=Annotated[kind, option]))
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {one.name: one.annotation for one in parameters}
        return command

    return decorate


def given(group: type, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options of a group that have a value."""
    return {name: options[name] for name in inspect.get_annotations(group) if options[name] is not None}


class GroupedHelp(typer.core.TyperCommand):
    """typer shows headings only in its boxed help, which wraps badly in a narrow terminal or a pipe."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                sections.setdefault((getattr(parameter, _HEADING, None) or usual).rstrip("."), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)
