"""A blocking engine client for shell commands, which asks its questions on standard error."""

import asyncio
import getpass
import sys
import threading
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, aclosing, contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeVar

from tui.api.base import Api, EngineLost, Topic, V
from tui.api.commands import Answer, Command, Result
from tui.api.control import EngineState
from tui.api.topics.accounts import Overview, OverviewView
from tui.cli.context import CliContext
from tui.cli.exit_codes import Exit, Failure
from tui.config.schema import Config, UnavailableAccount
from tui.core.encoding import decode_text
from tui.core.text import _, fold
from tui.domain.orders.preview import Cause, Refusal
from tui.domain.orders.reasons import Reason
from tui.domain.status import Prompt
from tui.system.os.posix import restore_echo_at_exit
from tui.system.os.process import is_terminal

if TYPE_CHECKING:
    import typer

R = TypeVar("R")
_YES = ("Y", "YES", "E", "EVET")


def say(text: str) -> None:
    """Print a message for the user on standard error."""
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)


def is_interactive() -> bool:
    return is_terminal(sys.stdin)


def read_line(question: str, *, secret: bool = False) -> str | None:
    """Ask on standard error and read one line. Return None at the end of input."""
    if secret and is_interactive():
        restore_echo_at_exit()
        try:
            return getpass.getpass(question, sys.stderr)
        except EOFError:
            return None
    print(question, end="", file=sys.stderr, flush=True)
    line = bytearray()
    # Unbuffered, so that a thread left waiting here holds no lock when Python exits.
    with open(0, "rb", buffering=0, closefd=False) as keys:
        while not line.endswith(b"\n") and len(line) < 4096 and (byte := keys.read(1)):
            line += byte
        if not keys.isatty() or not line:
            say("")
    return decode_text(bytes(line)).rstrip("\r\n") if line else None


def is_yes(answer: str | None) -> bool:
    return fold((answer or "").strip()) in _YES


def ask_user(prompt: Prompt) -> str | None:
    """Put an engine's prompt to the user. Return None if there is no usable answer."""
    if prompt.yes_or_no:
        answer = (read_line(f"{prompt.text} {_('[y/n]')} ") or "").strip()
        return "yes" if is_yes(answer) else "no" if fold(answer)[:1] in ("N", "H") else None
    return read_line(f"{prompt.title}. {prompt.text.rstrip(':')}: ", secret=prompt.secret)


def cut_short() -> Failure:
    """The failure of a command that may have reached a broker, and whose answer did not come."""
    message = _("Stopped before the answer came, so the outcome is unknown. See: tahta orders")
    return Failure(message, Exit.UNKNOWN)


def engine_lost() -> Failure:
    reason = Reason("engine_stopped", "The engine stopped. Try again.")
    return Failure.of(Refusal(reason, Cause.CONNECTION))


class Shell:
    """Blocking `submit` and `view` on an engine, answering its prompts meanwhile.

    `answers_for` picks the prompts that are this client's, and `ask` gets each one's answer.
    """

    def __init__(
        self,
        api: Api,
        ask: Callable[[Prompt], str | None] = ask_user,
        answers_for: Callable[[Prompt], bool] = lambda _prompt: False,
    ) -> None:
        self._api = api
        self._ask = ask
        self._explained = ""
        self.answers_for = answers_for

    def asking_user(self, answers_for: Callable[[Prompt], bool]) -> "Shell":
        """A shell on the same engine that puts these prompts to the user, piped input or not."""
        return Shell(self._api, ask_user, answers_for)

    def do(self, command: Command, expected: type[R]) -> R:
        """Submit a command and return its result. A refusal raises `Failure`."""
        result = self.submit(command)
        if isinstance(result, Refusal):
            raise Failure.of(result)
        assert isinstance(result, expected)
        return result

    def submit(self, command: Command) -> Result:
        return self._run(self._api.submit(command))

    def view(self, topic: Topic[V]) -> V:
        return self.view_when(topic, lambda _view: True)

    def view_when(
        self, topic: Topic[V], wanted: Callable[[V], object], seconds: float | None = None
    ) -> V:
        """The first view that is wanted, or the last one seen when time is up."""
        return self._run(self._watch(topic, wanted, seconds))

    async def _watch(
        self, topic: Topic[V], wanted: Callable[[V], object], seconds: float | None
    ) -> V:
        async with aclosing(self._api.watch(topic)) as views:
            view = await anext(views)
            try:
                async with asyncio.timeout(seconds):
                    while not wanted(view):
                        view = await anext(views)
            except TimeoutError:
                pass
            return view

    def _run(self, work: Coroutine[Any, Any, R]) -> R:
        try:
            return asyncio.run(self.answering(work))
        except EngineLost:
            raise engine_lost() from None

    async def answering(self, work: Coroutine[Any, Any, R]) -> R:
        """Do the work, and answer this client's prompts meanwhile."""
        answering = asyncio.create_task(self._answer_prompts())
        try:
            return await work
        finally:
            answering.cancel()
            await asyncio.gather(answering, return_exceptions=True)

    async def _answer_prompts(self) -> None:
        answered = set()
        async with aclosing(self._api.watch(Overview())) as views:
            async for view in views:
                self._explain_waiting(view)
                for prompt in view.prompts:
                    if prompt.id not in answered and self.answers_for(prompt):
                        answered.add(prompt.id)
                        await self._api.submit(Answer(prompt.id, await self._typed(prompt)))

    def _explain_waiting(self, view: OverviewView) -> None:
        for row in view.accounts:
            for waiting in row.waiting[:1]:
                if waiting.seconds > 1 and waiting.label != self._explained:
                    self._explained = waiting.label
                    message = _("{name}: waiting {seconds} s for its turn: {what}")
                    say(message.format(name=row.name, seconds=waiting.seconds, what=waiting.label))

    async def _typed(self, prompt: Prompt) -> str | None:
        """Read an answer on a thread that can be abandoned: another terminal may answer first."""
        typed: Future[str | None] = Future()
        typed.set_running_or_notify_cancel()

        def read() -> None:
            try:
                typed.set_result(self._ask(prompt))
            except OSError:
                typed.set_result(None)

        threading.Thread(target=read, daemon=True).start()
        return await asyncio.wrap_future(typed)


@contextmanager
def shell_for(context: "typer.Context", *, needs_config: bool = True) -> Iterator[Shell]:
    """Load the config, and attach to the running engine or start one."""
    cli_context: CliContext = context.obj
    config = cli_context.config(required=needs_config)
    with attached(cli_context, config, any_config=not needs_config) as shell:
        yield shell


@contextmanager
def shell_for_cancel(context: "typer.Context") -> Iterator[Shell]:
    """Like `shell_for`, for commands that cancel orders or close a position.

    A config that was edited or broken since the engine read it must not block a cancel. Nor must a
    missing or broken adapter: its account is then reported as out of reach.
    """
    cli_context: CliContext = context.obj
    with ExitStack() as stack:
        try:
            shell = stack.enter_context(shell_for(context))
        except Failure as failure:
            if failure.status is not Exit.BAD_INPUT:
                raise
            shell = _fallback_shell(failure, cli_context, stack)
        yield shell


def _fallback_shell(failure: Failure, cli_context: CliContext, stack: ExitStack) -> Shell:
    """Use the running engine, or else the config's usable part, or else raise `failure`."""
    with ExitStack() as visit:
        if api := visit.enter_context(cli_context.running_engine()):
            # An engine on another file may have other accounts than those that are meant.
            if Shell(api).view(EngineState()).config_file != cli_context.config_file:
                raise failure
            say(_("The config has changed since the engine started. This uses the engine's."))
            stack.push(visit.pop_all())
            return Shell(api)
    try:
        config = cli_context.config(partial=True)
    except Failure:
        raise failure from None
    if all(isinstance(account, UnavailableAccount) for account in config.accounts.values()):
        raise failure
    shell = stack.enter_context(attached(cli_context, config))
    say(_("{problem} This goes on without it.").format(problem=failure))
    return shell


@contextmanager
def attached(
    cli_context: CliContext, config: Config, *, any_config: bool = False
) -> Iterator[Shell]:
    """A shell on this config's engine, which answers only the secret prompts that it causes."""
    with cli_context.engine(config, any_config=any_config) as api:
        # Piped input is the answer to the command's own question, not a password.
        ask = ask_user if is_interactive() else lambda _prompt: None
        # A question that is open already is being put to someone else.
        others = {prompt.id for prompt in Shell(api).view(Overview()).prompts}
        yield Shell(api, ask, lambda prompt: prompt.secret and prompt.id not in others)
