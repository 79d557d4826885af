"""How every command reads its line and shows its help."""

import copy
import re
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption

from catalog.errors import InputError
from catalog.formats.reading import OPTIONS, spell_out

# A command's summary is wrapped in the list of commands, and never cut off.
_WHOLE_SENTENCE = 1000
_LIST_TYPE = re.compile(r"<list\[\w+\]>")


class Command(TyperCommand):
    """A command that drops nothing that was typed, and names values as a user would."""

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        for option in self._options_with_values():
            # Without one, the help would show a Python type, such as <list[str]>.
            option.metavar = option.metavar or str(option.name).upper()

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            self._refuse_repeats(ctx, list(args))
        return super().parse_args(ctx, args)

    def get_short_help_str(self, limit: int = 0) -> str:
        return super().get_short_help_str(_WHOLE_SENTENCE)

    def get_help(self, ctx: Any) -> str:
        """Typer shows the type of a repeatable argument, whatever its metavar."""
        return _LIST_TYPE.sub(lambda shown: " " * len(shown[0]), super().get_help(ctx))

    def _options_with_values(self) -> list[TyperOption]:
        return [each for each in self.params if isinstance(each, TyperOption) and not each.is_flag]

    def _refuse_repeats(self, ctx: Any, args: list[str]) -> None:
        """Read the line as if every option were repeatable. The parser would keep the last."""
        parser = self.make_parser(ctx)
        single = [option for option in self._options_with_values() if not option.multiple]
        for option in single:
            repeatable = copy.copy(option)
            repeatable.multiple = True
            repeatable.add_to_parser(parser, ctx)
        given = parser.parse_args(args=args)[0]
        for option in single:
            values = given.get(str(option.name))
            if isinstance(values, list) and len(set(values)) > 1:
                raise InputError(
                    f"{option.opts[0]} takes one value here, but was given "
                    f"{' and '.join(map(repr, values))}"
                )


class Group(TyperGroup):
    """A command with subcommands."""

    def get_short_help_str(self, limit: int = 0) -> str:
        return super().get_short_help_str(_WHOLE_SENTENCE)


def use_our_parsing(app: typer.Typer) -> None:
    """Make each command, at any depth, a `Command`, with a flag for each of its `**reading`."""
    for command in app.registered_commands:
        command.cls = Command
        if command.callback and "reading" in command.callback.__annotations__:
            spell_out(command.callback, {name: _flag(name) for name in OPTIONS})
    for group in app.registered_groups:
        group.cls = Group
        if group.typer_instance:
            use_our_parsing(group.typer_instance)


def _flag(name: str) -> Any:
    """A reading option as Typer takes it: a switch, or else of the first type that it allows."""
    kind, text = OPTIONS[name]
    typed = bool if kind is bool else get_args(kind)[0] | None
    return Annotated[typed, typer.Option(f"--{name}", help=text)]
