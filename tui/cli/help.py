"""The list of commands in `tahta --help`."""

from typing import Any

from typer.core import TyperGroup


class Commands(TyperGroup):
    """Gives each command its whole first sentence, where Typer would cut it off."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        _summarise(self)


def _summarise(group: TyperGroup) -> None:
    for command in group.commands.values():
        paragraph = " ".join((command.help or "").partition("\n\n")[0].split())
        command.short_help = paragraph.partition(". ")[0].removesuffix(".") + "."
        if isinstance(command, TyperGroup):
            _summarise(command)
