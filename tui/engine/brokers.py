"""From the config's accounts to brokers at the desk. The only place that knows their kinds."""

from decimal import Decimal
from typing import TYPE_CHECKING

from tui.connections.matriks import session as matriks
from tui.connections.matriks.gateway import Gateway
from tui.connections.tap import Tap
from tui.domain.broker import Broker
from tui.engine.options import EngineOptions
from tui.storage.journal import Journal
from tui.storage.paper import PaperFile, paper_path
from tui.storage.state import KeptLogin
from tui.store.accounts import Account
from tui.store.store import Store
from tui.system.config import AccountConfig, AlgoLabConfig, MatriksConfig, PaperConfig
from tui.system.tasks import Tasks
from tui.trading.account_desk import AccountDesk
from tui.trading.desk import Desk

if TYPE_CHECKING:
    from tui.connections.algolab import session as algolab
    from tui.connections.algolab.push_socket import PushSocket
    from tui.trading.paper.account import PaperAccount


class Brokers:
    def __init__(
        self, options: EngineOptions, store: Store, desk: Desk, journal: Journal, tasks: Tasks
    ) -> None:
        self._options, self._store, self._desk = options, store, desk
        self._journal, self._tasks = journal, tasks
        self._logins: dict[tuple[str, str], tuple[algolab.Session, PushSocket]] = {}
        self._gateways: dict[tuple[str, int], Gateway] = {}
        self._papers: list[PaperAccount] = []
        self.with_market_data: list[str] = []
        self.taps: dict[str, Tap] = {}
        for name, config in options.config.accounts.items():
            if isinstance(config, PaperConfig):
                self._seat(name, self._paper(name, config), config)
            elif options.mode == "replay":
                # Old prices must never lead to a real order.
                continue
            elif isinstance(config, AlgoLabConfig):
                self._seat(name, self._algolab(name, config), config)
            else:
                self._seat_matriks(name, config)

    def close(self) -> None:
        for paper in self._papers:
            paper.close()

    def _paper(self, name: str, config: PaperConfig) -> Broker:
        from tui.trading.paper.account import PaperAccount
        from tui.trading.paper.records import Records
        from tui.trading.paper.timing import PaperTiming

        file = PaperFile(paper_path(self._options.state, name))
        records = Records(file, self._store, config.cash, config.commission / Decimal(100))
        self._papers.append(PaperAccount(name, self._store, records, PaperTiming()))
        return self._papers[-1]

    def _algolab(self, name: str, config: AlgoLabConfig) -> Broker:
        # Its libraries would add a tenth to the time that any other user waits for a screen.
        from tui.connections.algolab import session as algolab
        from tui.connections.algolab.account import AlgoLabAccount
        from tui.connections.algolab.push_socket import PushSocket

        key = config.url, config.username
        if key not in self._logins:
            memory = KeptLogin(self._options.state, *key)
            session = algolab.Session(
                name, config, self._store, memory, self._tasks, self._options.algolab
            )
            self._logins[key] = session, PushSocket(session, self._store)
        session, socket = self._logins[key]
        session.worker = socket.run
        session.links.append(self._store.links.add(name, is_feed=False))
        if config.market_data:
            self.taps[socket.serve_as_feed()] = socket.tap
            self.with_market_data.append(name)
        return AlgoLabAccount(config, session, socket)

    def _seat_matriks(self, name: str, config: MatriksConfig) -> None:
        key = config.host, config.port
        if key not in self._gateways:
            session = matriks.Session(
                *key, self._store.clock, self._options.matriks, config.logging
            )
            self._gateways[key] = Gateway(session, self._store, self._tasks, self._discovered)
        broker = self._gateways[key].add(name, config.broker_id, config.account_id)
        desk = self._seat(name, broker, config)
        desk.account.direction_checked |= config.direction_checked

    def _discovered(self, name: str, broker: Broker) -> None:
        self._seat(name, broker, None).start(may_log_in=False)

    def _seat(self, name: str, broker: Broker, config: AccountConfig | None) -> AccountDesk:
        settings = config or AccountConfig()
        account = Account(
            name,
            live=self._options.mode == "normal" and not isinstance(config, PaperConfig),
            trading=settings.trading,
            commission=settings.commission / Decimal(100),
            capabilities=broker.capabilities,
            configured=config is not None,
        )
        risk = self._options.config.risk.overridden_by(settings.risk)
        desk = AccountDesk(
            account, broker, risk, self._store, self._journal, self._tasks, self._options.desk
        )
        self._desk.add(desk)
        return desk
