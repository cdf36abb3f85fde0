"""A progress bar for terminals and notebooks, which becomes a few plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

_LOG_SECONDS = 5.0


@contextmanager
def progress_bar(title: str, shown: bool = True) -> Iterator[Callable[[float, str], None]]:
    """Gives a function of the fraction done and a message. It writes to standard error."""
    console = Console(stderr=True)
    if not shown:
        yield lambda fraction, message: None
    elif console.is_terminal or console.is_jupyter:
        texts = [TextColumn(template, markup=False) for template in ("{task.description}", "{task.fields[message]}")]
        columns = texts[0], BarColumn(bar_width=24), TaskProgressColumn(), TimeElapsedColumn(), texts[1]
        with Progress(*columns, console=console, redirect_stdout=False) as bar:
            task = bar.add_task(title, total=1.0, message="")
            yield lambda fraction, message: bar.update(task, completed=fraction, message=message)
    else:
        yield _line_logger(title)


def _line_logger(title: str) -> Callable[[float, str], None]:
    last_line, last_topic, last_time = "", "", time.monotonic()

    def show(fraction: float, message: str) -> None:
        nonlocal last_line, last_topic, last_time
        line = f"{title} [{'#' * round(20 * fraction):20}] {fraction:4.0%} {message}".rstrip()
        topic = "".join(filter(str.isalpha, message.partition(" ")[0]))
        if line != last_line and (topic != last_topic or time.monotonic() - last_time > _LOG_SECONDS):
            print(line, file=sys.stderr, flush=True)
            last_line, last_topic, last_time = line, topic, time.monotonic()

    return show
