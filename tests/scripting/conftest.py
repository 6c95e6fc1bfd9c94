"""A service in this process, in a home that `tahta.connect` and the shell find."""

import logging
from dataclasses import replace

import pytest

import tahta
from tests.rig import Rig, toml, until
from tui.api import commands
from tui.engine.host.attach import Attachment


class Service(Rig):
    """A rig whose engine listens on the local socket."""

    role = "service"

    async def start(self):
        (self.state.parent / "config.toml").write_text(toml(self.config))
        self._attachment = await Attachment(replace(self.options(), role=self.role)).__aenter__()
        self.engine = self._attachment._api
        self.store = self.engine.store
        await self.submit(commands.Connect())
        await until(lambda: self.account.loaded and not self.store.market.snapshot("GARAN").stale)

    async def kill(self):
        if self.engine:
            engine, self.engine = self.engine, None
            engine.journal.close()
            await self._attachment.__aexit__(InterruptedError)


@pytest.fixture
async def service(tmp_path, monkeypatch):
    monkeypatch.setenv("TAHTA_HOME", str(tmp_path))
    monkeypatch.setenv("LANGUAGE", "en")
    for name, value in (("handlers", []), ("propagate", True)):
        monkeypatch.setattr(logging.getLogger("tui"), name, value)
    rig = Service(tmp_path / "state", "matriks", feed="stream", warrants=1, option_series=0)
    await rig.open()
    yield rig
    await rig.close()
    for handler in logging.getLogger("tui").handlers:
        handler.close()


@pytest.fixture
async def client(service):
    await service.start()
    async with tahta.connect_async() as client:
        yield client
