"""Trying `notify_command` with no engine."""

import asyncio
import tempfile

import typer

from tui.cli import output
from tui.cli.exit_codes import Exit, Failure
from tui.cli.parameters import JsonOption
from tui.config.loader import ConfigError
from tui.core.os_errors import cause_of
from tui.core.text import _, clean
from tui.engine import notifier
from tui.system.secrets import redact

MAX_STDERR = 4000


def notify_test(context: typer.Context, as_json: JsonOption = False) -> None:
    """Run notify_command once with a test text, and say how it ended.

    Example: tahta notify-test
    """
    command = context.obj.config().notify_command
    if not command:
        message = _("No notify_command is set. Add one to {path}; see docs/remote.md.")
        message = message.format(path=context.obj.paths.config)
        if as_json:
            output.print_json(_record("not_configured", message))
        raise Failure(message)
    text = notifier.PREFIX + _("This is a test. Fills and alarms will reach you this way.")
    try:
        ran, stderr = _run(notifier.command_words(command), text)
    except ConfigError as error:
        raise Failure(str(error)) from None
    result, message = _verdict(ran)
    if as_json:
        details: output.Record = {"text": text, "status": ran.status, "stderr": stderr}
        output.print_json(_record(result, message) | details)
    elif stderr:
        message += "\n" + _("Its standard error:") + "\n" + stderr
    if ran.problem:
        raise Failure(message, Exit.REFUSED)
    if not as_json:
        output.emit(message)


def _record(result: str, message: str) -> output.Record:
    return {"result": result, "message": message, "text": None, "status": None, "stderr": None}


def _run(words: list[str], text: str) -> tuple[notifier.RunResult, str]:
    try:
        # A pipe would stay open for as long as anything that the command left running.
        with tempfile.TemporaryFile() as file:
            ran = asyncio.run(notifier.run_command(words, text, file))
            file.seek(0)
            written = redact(file.read(2 * MAX_STDERR).decode(errors="replace"))
    except OSError as error:
        message = _("A temporary file cannot be made ({error}). Set TMPDIR to a writable folder.")
        raise Failure(message.format(error=cause_of(error))) from None
    return ran, "\n".join(map(clean, written[:MAX_STDERR].splitlines())).strip()


def _verdict(ran: notifier.RunResult) -> tuple[str, str]:
    """The word for scripts, and the sentence for a person."""
    if ran.start_error:
        message = _(
            "notify_command could not be started ({error}). Give its program's whole path, and "
            "make it executable."
        )
        return "not_started", message.format(error=ran.start_error)
    if ran.timed_out:
        message = _("notify_command did not end in {seconds} s, and was stopped.")
        return "timed_out", message.format(seconds=notifier.MAX_RUN)
    if ran.status:
        return "failed", _("notify_command failed with status {status}.").format(status=ran.status)
    return "ok", _("notify_command ended with status 0. Check that the test text has reached you.")


COMMANDS = (notify_test,)
