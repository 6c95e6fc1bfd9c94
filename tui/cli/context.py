"""What every command starts from: the paths, the config and a way to the engine."""

from collections.abc import Callable, Iterator
from contextlib import AbstractAsyncContextManager, ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from tui.api.base import Api
from tui.api.control import EngineRole
from tui.cli.exit_codes import Exit, Failure
from tui.config.loader import ConfigError, load_config
from tui.config.schema import Config
from tui.core.i18n import language_in, use_language
from tui.core.text import _
from tui.storage.errors import StorageError
from tui.system.logs import start_logging
from tui.system.paths import Paths


class CliContext:
    """The global options of one invocation, and the config and engine that they select."""

    def __init__(
        self,
        config: Path | None,
        account: str | None,
        symbol: str | None,
        record: Path | None = None,
    ) -> None:
        self.paths = Paths.find(config)
        self._named = config is not None
        self.account = account
        self.symbol = symbol
        self.record = record
        # Before any command looks at its arguments, which some do before they read the config.
        use_language(language_in(self.paths.config))

    @property
    def has_config(self) -> bool:
        return self._named or self.paths.config.exists()

    @property
    def has_bulletins(self) -> bool:
        """Whether any bulletin is stored, which is enough to show a market with no config."""
        from tui.storage.history.bulletins import BulletinArchive

        simulated = self.config(required=False, partial=True).simulated
        try:
            return bool(BulletinArchive(self.paths.state, simulated=simulated).newest_days())
        except StorageError as error:
            raise Failure(str(error)) from None

    @property
    def config_file(self) -> str:
        return str(self.paths.config.resolve())

    def absence(self) -> str:
        """The message for a missing config."""
        path = self.paths.config
        text = _("There is no config at {path}.").format(path=path)
        # Notepad adds .txt, and Windows hides it.
        if (misnamed := path.with_name(f"{path.name}.txt")).exists():
            text += " " + _("If {name} is meant, rename it.").format(name=misnamed.name)
        return text

    def config(self, *, required: bool = True, partial: bool = False) -> Config:
        """Load the config, or raise `Failure`. `partial` tolerates unusable adapters."""
        if not self.has_config:
            if not required:
                return Config()
            message = _("{absence} Write one with tahta init, or try: tahta demo")
            raise Failure(message.format(absence=self.absence()))
        try:
            config = load_config(self.paths.config, partial=partial)
        except ConfigError as error:
            raise Failure(str(error)) from None
        use_language(config.language)
        return config

    @contextmanager
    def engine(
        self, config: Config, role: EngineRole = "command", *, any_config: bool = False
    ) -> Iterator[Api]:
        """The one engine of the state directory, here or in another process."""
        from tui.engine.host.attach import Attachment
        from tui.engine.options import EngineOptions

        start_logging(self.paths.logs)
        options = EngineOptions(config, self.paths.state, role=role, config_file=self.config_file)
        with running(lambda: Attachment(options, any_config=any_config)) as api:
            yield api

    @contextmanager
    def running_engine(self) -> Iterator[Api | None]:
        """The engine that is already running, or None. Works even with a broken config."""
        from tui.engine.host.attach import Attachment, NoEngine
        from tui.engine.options import EngineOptions

        with suppress(Failure):
            self.config(required=False)
        options = EngineOptions(Config(), self.paths.state)
        with ExitStack() as stack:
            api = None
            with suppress(NoEngine):
                visit = partial(Attachment, options, any_config=True, only_visit=True)
                api = stack.enter_context(running(visit))
            yield api


@contextmanager
def running(open_api: Callable[[], AbstractAsyncContextManager[Api]]) -> Iterator[Api]:
    """Run an engine or a connection to one on a thread, turning its errors into `Failure`."""
    from tui.engine.host.thread import EngineThread

    with ExitStack() as stack:
        with attaching():
            api = stack.enter_context(EngineThread(open_api))
        yield api


@contextmanager
def attaching() -> Iterator[None]:
    """Turn the errors of starting an engine, or of attaching to one, into `Failure`."""
    from tui.engine.host.attach import Occupied, Unattached

    try:
        yield
    except (ConfigError, StorageError) as error:
        raise Failure(str(error)) from None
    except Unattached as error:
        raise Failure(str(error), Exit.NO_CONNECTION) from None
    except Occupied as error:
        raise Failure(str(error), Exit.REFUSED) from None
