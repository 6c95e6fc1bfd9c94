"""Recognising the config that `tahta sim` writes, in any version."""

from urllib.parse import urlsplit

from tui.config.schema import Config
from tui.ports.sections import AdapterConfig
from tui.system.hosts import is_loopback

_FEED_LOGINS = {
    "stream": {"username": "demo", "password": "sim-feed-8641"},
    "tip": {"username": "demo", "password": "sim-tip-86"},
    "matriks": {"token": "sim-bridge-5307"},
}
_ACCOUNT_LOGINS = {
    "algolab": {"username": "12345678", "password": "sim-bank-5927"},
    "matriks": {"broker_id": "7", "account_id": "0~801949"},
}


def reaches_only_the_simulator(config: Config) -> bool:
    """Return whether every feed and live account is on this machine, with the simulator's login.

    Then neither a price nor an order can be real. One section of any other kind ends that.
    """
    live = (one for one in config.accounts.values() if one.kind != "paper")
    return all(_is_simulated(one, _FEED_LOGINS) for one in config.feeds.values()) and all(
        _is_simulated(one, _ACCOUNT_LOGINS) for one in live
    )


def _is_simulated(section: AdapterConfig, logins: dict[str, dict[str, str]]) -> bool:
    login = logins.get(section.kind, {})
    matches = all(getattr(section, key, None) == value for key, value in login.items())
    return bool(login) and matches and all(map(is_loopback, _hosts(section)))


def _hosts(section: AdapterConfig) -> list[str]:
    if url := getattr(section, "url", None):
        return [urlsplit(url).hostname or ""]
    if endpoints := getattr(section, "endpoints", None):
        return [endpoint.rpartition(":")[0].strip("[] ") for endpoint in endpoints]
    return [getattr(section, "host", "")]
