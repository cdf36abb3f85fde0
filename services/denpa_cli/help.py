"""What the command's help shows."""

from typing import Any

from typer.core import TyperGroup


class Commands(TyperGroup):
    """Typer shows `<bool>` beside a flag, as if it took a value. This shows nothing there."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        pending: list[Any] = [self]
        while pending:
            command = pending.pop()
            pending += getattr(command, "commands", {}).values()
            for option in command.get_params(ctx):
                if getattr(option, "is_flag", False):
                    option.metavar = ""
        return super().parse_args(ctx, args)
