"""A remote box on loopback: Tahta's home, the simulator, and an sshd of its own."""

import getpass
import json
import os
import shlex
import shutil
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tests.cli.here import tables_of
from tests.real_terminal import TAHTA, RealTerminal, bare_environment
from tests.rig import toml
from tui.engine.host.thread import EngineThread
from tui.sim.simulator import SimOptions, Simulator

SIZE = 120, 36


def wait_for(holds, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := holds()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


class Box(ExitStack):
    """Its terminals are plain ptys. `ask` is the account or feed whose password is left out."""

    def __init__(self, folder, *, account="matriks", ask=None, **options):
        super().__init__()
        self.folder = folder
        self.env = bare_environment(folder) | {"TAHTA_HOME": str(folder)}
        self.sim = Simulator(SimOptions(**{"flow": False, "algolab_interval": 0} | options))
        self._engine_thread = self.enter_context(EngineThread(lambda: self.sim))
        tables = tables_of(self.sim)
        tables["accounts"] = {account: tables["accounts"][account]}
        if ask:
            del (tables["feeds"] | tables["accounts"])[ask]["password"]
        (folder / "config.toml").write_text(toml(tables))
        self.orders = getattr(self.sim, account).account.orders
        self.callback(self._end_the_engine)

    def in_the_market(self, act):
        async def on_its_loop():
            return act(self.sim.market)

        return self._engine_thread.schedule(on_its_loop()).result()

    def tahta(self, line):
        command = [TAHTA, *shlex.split(line)]
        return subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=90)

    def status(self):
        return json.loads(self.tahta("status --json").stdout)

    def open(self, line="--symbol THYAO"):
        how = {"env": self.env, "size": SIZE, "answers": True, "controls": True}
        return self.enter_context(RealTerminal(TAHTA, *shlex.split(line), **how))

    def _end_the_engine(self):
        if process := self.status().get("pid"):
            with suppress(ProcessLookupError):
                os.kill(process, signal.SIGKILL)


class SshBox(Box):
    """Its terminals come through OpenSSH, with keys and a port made for the occasion."""

    def __init__(self, folder, **options):
        super().__init__(folder, **options)
        for name in ("host", "user"):
            keygen = ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name]
            subprocess.run(keygen, check=True)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        settings = {
            "ListenAddress": f"127.0.0.1:{self._port}",
            "HostKey": folder / "host",
            "AuthorizedKeysFile": folder / "user.pub",
            "AuthenticationMethods": "publickey",
            "StrictModes": "no",
            "PidFile": "none",
        }
        program = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")
        assert program, "Install openssh-server."
        if os.geteuid() == 0:
            Path("/run/sshd").mkdir(exist_ok=True)
        flags = [f"-o{key}={value}" for key, value in settings.items()]
        sshd = subprocess.Popen(
            [program, "-D", "-E", folder / "sshd.log", "-f", os.devnull, *flags]
        )
        self.callback(sshd.wait)
        self.callback(sshd.terminate)
        wait_for(self._is_listening)
        host_key = (folder / "host.pub").read_text()
        (folder / "known_hosts").write_text(f"[127.0.0.1]:{self._port} {host_key}")
        self.tmux = ["tmux", "-S", str(folder / "tmux"), "-f", os.devnull]
        self.callback(subprocess.run, [*self.tmux, "kill-server"], capture_output=True)

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0

    def open(self, line="--symbol THYAO", *, tmux=False, size=SIZE, **variables):
        command = [TAHTA, *shlex.split(line)]
        if tmux:
            command = [*self.tmux, "new-session", "-A", "-s", "tahta", *command]
        setting = [f"{name}={value}" for name, value in (self.env | variables).items()]
        ssh = ["ssh", "-t", "-F", os.devnull, "-p", str(self._port), "-i", self.folder / "user"]
        ssh += [f"-oUserKnownHostsFile={self.folder / 'known_hosts'}", "-oIdentitiesOnly=yes"]
        ssh += [f"{getpass.getuser()}@127.0.0.1", shlex.join(["env", *setting, *command])]
        env = self.env | {"PATH": os.environ["PATH"]}
        return self.enter_context(
            RealTerminal(*ssh, env=env, size=size, answers=True, controls=True)
        )


@contextmanager
def frozen(terminal):
    """Nothing crosses the link either way, and what is typed waits for it."""
    terminal.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        terminal.process.send_signal(signal.SIGCONT)


def hold_a_stop(box, trigger="311"):
    """On the 500 THYAO that each account starts with."""
    ran = box.tahta(f'order "sell 500 THYAO stop {trigger}" --yes --json')
    assert json.loads(ran.stdout)["status"] == "held", ran


def fall_to(box, price):
    def sweep(market):
        above = [level for level in market.book("THYAO").bids if level.price > price]
        market.trade("THYAO", "sell", sum(level.quantity for level in above) + 1)

    box.in_the_market(sweep)


def sold(box):
    return [(order.side, order.symbol, order.filled) for order in box.orders] == [
        ("sell", "THYAO", 500)
    ]
