"""Reading the config file. Each error names the file, the key and the fix, and never a secret."""

import hashlib
import re
import tomllib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import msgspec
from msgspec import structs

from tui.domain.numbers import bounded
from tui.domain.text import _, clean, fold
from tui.system import config as model
from tui.system.config import AlgoLabConfig, Config, ContractConfig, MatriksConfig, Risk, Section
from tui.system.files import decode_text
from tui.system.hosts import is_loopback

LARGEST_CONFIG = 1_000_000
_NAME = re.compile(r"[\w.-]{1,32}")
_TEXTS_TYPED_AS_NUMBERS = {"broker_id", "account_id", "sub_account", "username", "password"}

S = TypeVar("S", bound=Section)


class ConfigError(Exception):
    pass


def load_config(path: Path) -> Config:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_CONFIG + 1)
    except OSError as error:
        message = _("{path} cannot be read ({error}). Check the path and its permissions.")
        raise ConfigError(message.format(path=path, error=error.strerror)) from None
    try:
        if len(data) > LARGEST_CONFIG:
            raise ConfigError(_("it is over 1 MB, so it is not a config. Check the path."))
        return parse_config(decode_text(data))
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None


def parse_config(text: str) -> Config:
    try:
        raw = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        message = _(
            "it is not valid TOML: {error}. Text goes in straight quotes, numbers have a dot, and "
            "true and false are in lower case."
        )
        raise ConfigError(message.format(error=clean(str(error))[:200])) from None
    tables = {key: _table(raw.pop(key, {}), key) for key in ("feeds", "accounts", "contracts")}
    raw["keys"] = _action_keys(_table(raw.get("keys", {}), "keys"))
    config = structs.replace(
        _section(Config, raw, ""),
        feeds=_by_kind(tables["feeds"], model.FEED_KINDS, "feeds"),
        accounts=_by_kind(tables["accounts"], model.ACCOUNT_KINDS, "accounts"),
        contracts={
            fold(name): _section(ContractConfig, table, f"contracts.{name}")
            for name, table in tables["contracts"].items()
        },
    )
    _check_feeds(config)
    _check_accounts(config)
    return config


def fingerprint(config: Config) -> str:
    """Of all that an engine acts on. Each terminal has its own language, theme and keys."""
    sections = (list(config.feeds.items()), config.accounts, config.risk, config.contracts)
    settings = config.stop_limit_ticks, config.notify_command
    encoded = msgspec.json.encode((sections, settings), order="deterministic")
    return hashlib.sha256(encoded).hexdigest()


def nearest(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    if close := get_close_matches(word.lower(), choices, n=1):
        return _("Did you mean {word}?").format(word=close[0])
    return _("The choices are: {words}.").format(words=", ".join(choices))


def _table(value: object, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        message = _("{key} must be a section, headed [{key}].")
        raise ConfigError(message.format(key=clean(where)))
    return value


def _action_keys(table: dict[str, Any]) -> dict[str, Any]:
    """An action's id has a dot, which TOML takes for a section unless the id is quoted."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        inner = value if isinstance(value, dict) else {"": value}
        flat |= {f"{name}.{action}".rstrip("."): key for action, key in inner.items()}
    return flat


def _by_kind(tables: dict[str, Any], kinds: Mapping[str, type[S]], group: str) -> dict[str, S]:
    sections = {}
    for name, table in tables.items():
        where = f"{group}.{clean(name)}"
        if not _NAME.fullmatch(name):
            message = _("{key}: a name is up to 32 letters, digits, dots and dashes.")
            raise ConfigError(message.format(key=where))
        if not isinstance(table, dict):
            message = _("{key} is outside a named section. Head it like [{group}.myname].")
            raise ConfigError(message.format(key=where, group=group))
        kind = str(table.pop("kind", "")).lower()
        if kind not in kinds:
            message = _("{key}.kind is missing, or is not a kind that this version has. {fix}")
            raise ConfigError(message.format(key=where, fix=nearest(kind, kinds)))
        sections[name] = _section(kinds[kind], table, where)
    return sections


def _section(shape: type[S], value: object, where: str) -> S:
    table, prefix = _table(value, where), f"{clean(where)}." if where else ""
    fields = {field.name: field for field in structs.fields(shape)}
    for key in table.keys() - fields.keys():
        message = _("{key} is not a setting. {fix}")
        raise ConfigError(message.format(key=prefix + clean(key), fix=nearest(key, fields)))
    for key, field in fields.items():
        if field.required and key not in table:
            raise ConfigError(_("{key} is missing. Add it.").format(key=prefix + key))
    for secret in model.SECRETS:
        if len(given := sorted(table.keys() & {secret, f"{secret}_env", f"{secret}_command"})) > 1:
            message = _("{key} has both {one} and {other}. Keep one.")
            raise ConfigError(message.format(key=where, one=given[0], other=given[1]))
    return shape(**{key: _value(fields[key].type, table[key], prefix, key) for key in table})


def _value(kind: Any, value: object, prefix: str, key: str) -> object:
    if kind is Risk:
        return _section(Risk, value, prefix + key)
    if kind in (Decimal, Decimal | None):
        # A quoted "250,000" could be read two ways, so numbers go bare.
        number = None if isinstance(value, str) else bounded(value)
        if number is None or number < 0 or (not number and key in ("multiplier", "tick")):
            message = _("{key} must be a positive number without quotes, such as 250_000 or 0.02.")
            raise ConfigError(message.format(key=prefix + key))
        if key.endswith(("_value", "_loss", "cash")) and re.fullmatch(r"\d+\.\d{3}", str(number)):
            message = _("{key} could be read two ways. Write thousands like 250_000.")
            raise ConfigError(message.format(key=prefix + key))
        return number
    if key in _TEXTS_TYPED_AS_NUMBERS and type(value) is int:
        value = str(value)
    try:
        return msgspec.convert(value, kind, strict=key != "port")
    except msgspec.ValidationError as error:
        message = _("{key} has the wrong kind of value: {error}. See docs/configuration.md.")
        raise ConfigError(message.format(key=prefix + key, error=clean(str(error)))) from None


def _check_feeds(config: Config) -> None:
    for name, feed in config.feeds.items():
        if not isinstance(feed, model.TipConfig):
            continue
        for key in ("endpoints", "analytics_endpoints"):
            if not all(map(model.read_endpoint, getattr(feed, key))):
                message = _('feeds.{name}.{key} must list addresses such as "example.com:39101".')
                raise ConfigError(message.format(name=name, key=key))


def _check_accounts(config: Config) -> None:
    seen: dict[tuple[object, ...], str] = {}
    for name, account in config.accounts.items():
        if name in config.feeds:
            raise ConfigError(_("a feed and an account are both named {name}.").format(name=name))
        if account.commission >= 10:
            message = _("accounts.{name}.commission is a percentage, such as 0.02.")
            raise ConfigError(message.format(name=name))
        if isinstance(account, model.PaperConfig):
            continue
        if isinstance(account, AlgoLabConfig):
            _check_url(account.url, name)
        identity = (
            (account.host, account.port, account.broker_id, account.account_id)
            if isinstance(account, MatriksConfig)
            else (account.url, account.username, account.sub_account)
        )
        if seen.setdefault(identity, name) != name:
            message = _("accounts.{one} and accounts.{other} are the same account. Keep one.")
            raise ConfigError(message.format(one=seen[identity], other=name))


def _check_url(url: str, name: str) -> None:
    try:
        parts = urlsplit(url)
        host, _port = parts.hostname, parts.port
    except ValueError:
        host = None
    if not host or parts.scheme not in ("http", "https") or parts.username or " " in url:
        message = _("accounts.{name}.url must be an address such as https://example.com/api.")
        raise ConfigError(message.format(name=name))
    if parts.scheme == "http" and not is_loopback(host):
        message = _("accounts.{name}.url must start with https: http is for loopback alone.")
        raise ConfigError(message.format(name=name))
