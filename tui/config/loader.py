"""Reading the config file. Each error names the file, the key and the fix, and never a secret."""

import hashlib
import re
from collections.abc import Iterable
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import inspect, structs

from tui.adapters import registry
from tui.adapters.registry import AdapterError
from tui.config.schema import Config, ContractConfig, HistoryConfig, UnavailableAccount
from tui.config.toml_errors import TomlError, read_toml
from tui.config.validation import adapter_problems, problems
from tui.core.decimals import bounded
from tui.core.encoding import read_saved
from tui.core.os_errors import cannot_read
from tui.core.text import _, clean, fold
from tui.domain.reference.instruments import LIRA
from tui.ports.sections import SECRET_SUFFIXES, ConfigError, Risk, Section

__all__ = ["ConfigError", "fingerprint", "load_config", "nearest", "parse_config"]

MAX_CONFIG_BYTES = 1_000_000
_NAME = re.compile(r"[\w.-]{1,32}")
_LANGUAGES = {"EN": "en", "ENGLISH": "en", "TR": "tr", "TURKISH": "tr", "TURKCE": "tr"}
_VARIABLE = re.compile(r"(?:\$env:|\$\{?|%)?([A-Za-z_]\w*)[}%]?", re.ASCII)
_DIGITS = re.compile(r"[0-9]{1,18}")
_CURRENCY = re.compile(r"[A-Z]{3}")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")

S = TypeVar("S", bound=Section)


def load_config(path: Path, *, partial: bool = False) -> Config:
    """Read a config. With `partial`, a missing or broken adapter spoils only its own section."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_CONFIG_BYTES + 1)
    except OSError as error:
        raise ConfigError(cannot_read(path, error)) from None
    try:
        if len(data) > MAX_CONFIG_BYTES:
            raise ConfigError(_("it is over 1 MB, so it is not a config. Check the path."))
        return parse_config(read_saved(data), partial=partial)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None


def parse_config(text: str, *, partial: bool = False) -> Config:
    """Parse and validate a config's text. Raises `ConfigError` for the first problem."""
    try:
        raw = read_toml(text, _KnownKeys())
    except TomlError as error:
        raise ConfigError(str(error)) from None
    groups = ("feeds", "accounts", "contracts", "rates")
    tables = {key: _table(raw.pop(key, {}), key) for key in groups}
    raw["keys"] = _action_keys(_table(raw.get("keys", {}), "keys"))
    config = structs.replace(
        _section(Config, raw, ""),
        feeds=_by_kind(tables["feeds"], "feeds", partial),
        accounts=_by_kind(tables["accounts"], "accounts", partial),
        contracts=_contracts(tables["contracts"]),
        rates=_rates(tables["rates"]),
    )
    for problem in problems(config):
        raise ConfigError(problem)
    return config


def fingerprint(config: Config) -> str:
    """Hash the settings that an engine acts on. Language, theme and keys are each terminal's."""
    sections = (list(config.feeds.items()), config.accounts, config.risk, config.contracts)
    settings = config.stop_limit_ticks, config.notify_command, config.rates, config.interest_rate
    # Two plug-ins may have sections of the same shape.
    kinds = [section.kind for section in (*config.feeds.values(), *config.accounts.values())]
    plug_ins = sorted(kind for kind in kinds if kind not in registry.BUILT_IN)
    encoded = msgspec.json.encode((sections, settings, *plug_ins), order="deterministic")
    return hashlib.sha256(encoded).hexdigest()


def nearest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that suggests the closest choice, or else lists them all."""
    choices = list(choices)
    if close := get_close_matches(fold(word[:100]).lower(), choices, n=1):
        return _("Did you mean {word}?").format(word=close[0])
    return _("The choices are: {words}.").format(words=", ".join(choices))


def _table(value: object, where: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        message = _("{key} must be a section, headed [{key}].")
        raise ConfigError(message.format(key=clean(where)))
    return value


def _action_keys(table: dict[str, Any]) -> dict[str, Any]:
    """Flatten the `[keys]` table back to action ids.

    An action's id has a dot, which TOML takes for a section unless the id is quoted."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        inner = value if isinstance(value, dict) else {"": value}
        flat |= {f"{name}.{action}".rstrip("."): key for action, key in inner.items()}
    return flat


def _contracts(tables: dict[str, Any]) -> dict[str, ContractConfig]:
    contracts = {}
    for name, table in tables.items():
        if fold(name) in contracts:
            raise ConfigError(_("contracts.{name} is given twice.").format(name=clean(name)))
        contracts[fold(name)] = _section(ContractConfig, table, f"contracts.{name}")
    return contracts


def _currency(text: str, key: str) -> str:
    code = fold(text).strip()
    if code != "TL" and not _CURRENCY.fullmatch(code):
        message = _("{key}: a currency is a three-letter code, such as USD.")
        raise ConfigError(message.format(key=key))
    return LIRA if code == "TL" else code


def _rates(table: dict[str, Any]) -> dict[str, Decimal]:
    rates = {}
    for name, value in table.items():
        key = f"rates.{clean(name)}"
        currency = _currency(name, key)
        rate = None if isinstance(value, str) else bounded(value)
        if currency == LIRA:
            raise ConfigError(_("{key}: the lira needs no rate. Remove it.").format(key=key))
        if currency in rates:
            raise ConfigError(_("{key} is given twice. Keep one.").format(key=key))
        if rate is None or rate <= 0:
            message = _("{key} must be the lira for one unit, without quotes, such as 50.1.")
            raise ConfigError(message.format(key=key))
        rates[currency] = rate
    return rates


def _by_kind(tables: dict[str, Any], group: str, partial: bool) -> dict[str, Any]:
    sections: dict[str, Any] = {}
    for name, table in tables.items():
        where = f"{group}.{clean(name)}"
        if not _NAME.fullmatch(name):
            message = _("{key}: a name is up to 32 letters, digits, dots and dashes.")
            raise ConfigError(message.format(key=where))
        if not isinstance(table, dict):
            message = _("{key} is outside a named section. Head it like [{group}.myname].")
            raise ConfigError(message.format(key=where, group=group))
        try:
            sections[name] = _adapter_section(table, group, where)
            if partial:
                adapter_problems(where, sections[name])
        except AdapterError as error:
            if not partial:
                raise
            sections.pop(name, None)
            if group == "accounts":
                trading = table.get("trading") is True
                sections[name] = UnavailableAccount(problem=str(error), trading=trading)
    return sections


def _adapter_section(table: dict[str, Any], group: str, where: str) -> Any:
    given = table.pop("kind", "")
    kind = fold(given).strip().lower() if isinstance(given, str) else ""
    try:
        spec = registry.find_spec(kind, group)
    except AdapterError as error:
        raise AdapterError(f"{where}: {error}") from None
    if spec is None or spec.group != group:
        kinds = sorted(one.kind for one in registry.every_spec() if one.group == group)
        message = _("{key}.kind is missing, or is not a kind that this version has. {fix}")
        fix = nearest(kind, kinds)
        if kind and spec is None and not get_close_matches(kind[:100], kinds):
            fix += " " + _("If a plug-in gives this kind, install it beside Tahta.")
        raise AdapterError(message.format(key=where, fix=fix))
    if spec.kind in registry.BUILT_IN:
        return _section(spec.config, table, where)
    try:
        return _section(spec.config, table, where)
    except ConfigError:
        raise
    except Exception as error:
        raise AdapterError(f"{where}: {registry.describe_fault(kind, error)}") from None


def _section(shape: type[S], value: object, where: str) -> S:
    table = _table(value, where)
    prefix = f"{clean(where)}." if where else ""
    fields = {field.name: field for field in structs.fields(shape)}
    for key in table:
        if key not in fields:
            raise _unknown(shape, prefix, clean(key))
    for key, field in fields.items():
        if field.required and key not in table:
            raise ConfigError(_("{key} is missing. Add it.").format(key=prefix + key))
    for secret in shape.secret_keys():
        if len(given := sorted(table.keys() & {secret + end for end in SECRET_SUFFIXES})) > 1:
            message = _("{key} has both {one} and {other}. Keep one.")
            raise ConfigError(message.format(key=where, one=given[0], other=given[1]))
    for key in table.keys() & shape.numbers_as_text:
        if type(table[key]) is int and abs(table[key]) < 10**30:
            table[key] = str(table[key])
    return shape(**{key: _value(fields[key].type, table[key], prefix, key) for key in table})


def _places() -> dict[str, list[type[Section]]]:
    """Return the sections that can stand under each heading. This imports every adapter."""
    specs = registry.every_spec()
    return {
        "": [Config],
        "[risk]": [Risk],
        "[history]": [HistoryConfig],
        "[feeds.NAME]": [spec.config for spec in specs if spec.group == "feeds"],
        "[accounts.NAME]": [spec.config for spec in specs if spec.group == "accounts"],
        "[contracts.CODE]": [ContractConfig],
    }


def _places_of(key: object) -> dict[str, list[type[Section]]]:
    return {
        place: shapes
        for place, shapes in _places().items()
        if any(key in shape.__struct_fields__ for shape in shapes)
    }


class _KnownKeys:
    """Every setting's key, looked up only when an error has to be worded."""

    def __contains__(self, key: object) -> bool:
        return key == "kind" or bool(_places_of(key))


def _unknown(shape: type[Section], prefix: str, key: str) -> ConfigError:
    places = _places_of(key)
    if not places or any(shape in shapes for shapes in places.values()):
        message = _("{key} is not a setting. {fix}")
        fix = nearest(key, shape.__struct_fields__)
        return ConfigError(message.format(key=prefix + key, fix=fix))
    if list(places) == [""]:
        message = _("{key} is in the wrong place. Move it above the first section.")
    else:
        message = _("{key} is in the wrong place. Move it under {places}.")
    return ConfigError(message.format(key=prefix + key, places=" / ".join(filter(None, places))))


def _value(kind: Any, value: object, prefix: str, key: str) -> object:
    if kind in (Risk, HistoryConfig):
        return _section(kind, value, prefix + key)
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
    value = _normalised(value, prefix, key)
    if _is_of(kind, inspect.VarTupleType) and isinstance(value, str):
        value = value.replace(",", " ").split()
    if _is_of(kind, inspect.IntType) and isinstance(value, str) and _DIGITS.fullmatch(value):
        value = int(value)
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError:
        if value == "":
            raise ConfigError(_("{key} is empty. Fill it in.").format(key=prefix + key)) from None
        message = _("{key} must be {kind}.")
        raise ConfigError(
            message.format(key=prefix + key, kind=_describe(inspect.type_info(kind)))
        ) from None


def _is_of(kind: Any, wanted: type[inspect.Type]) -> bool:
    found = inspect.type_info(kind)
    first = found.types[0] if isinstance(found, inspect.UnionType) else found
    return isinstance(first, wanted)


def _normalised(value: object, prefix: str, key: str) -> object:
    if not isinstance(value, str):
        return value
    if _CONTROL.search(value.strip() if key.endswith("_command") else value):
        message = _("{key} has a control character. Put text with a backslash in single quotes.")
        raise ConfigError(message.format(key=prefix + key))
    if key.endswith("_env"):
        if variable := _VARIABLE.fullmatch(value.strip()):
            return variable[1]
        message = _("{key} takes the name of an environment variable, not the secret itself.")
        raise ConfigError(message.format(key=prefix + key))
    if key == "currency" and prefix.startswith("contracts."):
        return _currency(value, prefix + key)
    if key == "language":
        return _LANGUAGES.get(re.split("[-_]", fold(value).strip())[0], value)
    return value if key == "password" else value.strip()


def _describe(kind: inspect.Type) -> str:
    match kind:
        case inspect.UnionType():
            return _describe(kind.types[0])
        case inspect.BoolType():
            return _("true or false, without quotes")
        case inspect.IntType(le=None):
            return _("a whole number, without quotes")
        case inspect.IntType():
            return _("a whole number from {least} to {most}").format(least=kind.ge, most=kind.le)
        case inspect.LiteralType():
            return " / ".join(f'"{value}"' for value in kind.values)
        case inspect.VarTupleType(max_length=None):
            return _('a list such as ["one", "two"]')
        case inspect.VarTupleType():
            return _('a list such as ["one", "two"], of up to {most}').format(most=kind.max_length)
        case inspect.DictType():
            return _('a section of lines such as app.buy = "f9"')
    return _("text in quotes")
