"""What the config file can say."""

from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, Struct, field, structs

Port = Annotated[int, Meta(ge=1, le=65535)]
Text = Annotated[str, Meta(min_length=1)]
SECRETS = ("password", "api_key")


class Section(Struct, frozen=True, kw_only=True):
    def __repr__(self) -> str:
        """Some sections hold passwords."""
        return f"{type(self).__name__}(…)"


class Risk(Section, frozen=True, kw_only=True):
    """A limit left out is off."""

    max_order_value: Decimal | None = None
    max_price_distance: Decimal | None = None
    max_position_value: Decimal | None = None
    max_orders_per_minute: Annotated[int, Meta(ge=0)] | None = None
    max_daily_loss: Decimal | None = None

    def overridden_by(self, other: "Risk") -> "Risk":
        given = {key: value for key, value in structs.asdict(other).items() if value is not None}
        return structs.replace(self, **given)


class StreamConfig(Section, frozen=True, kw_only=True):
    host: Text
    port: Port
    username: Text
    password: str | None = None
    password_env: str | None = None
    password_command: str | None = None
    markets: tuple[str, ...] | None = None


class AccountConfig(Section, frozen=True, kw_only=True):
    trading: bool = False
    commission: Decimal = Decimal(0)
    """Percent."""
    risk: Risk = Risk()


class AlgoLabConfig(AccountConfig, frozen=True, kw_only=True):
    url: Text
    username: Text
    api_key: str | None = None
    api_key_env: str | None = None
    api_key_command: str | None = None
    password: str | None = None
    password_env: str | None = None
    password_command: str | None = None
    request_interval: Decimal = Decimal(5)
    market_data: bool = False
    sub_account: str = ""
    sms: bool = False
    email: bool = False
    ca_file: str | None = None


class MatriksConfig(AccountConfig, frozen=True, kw_only=True):
    host: Text = "127.0.0.1"
    port: Port = 18890
    broker_id: str | None = None
    account_id: str | None = None
    direction_checked: bool = False
    logging: bool | None = None
    """None leaves MatriksIQ's own setting alone."""


class ContractConfig(Section, frozen=True, kw_only=True):
    multiplier: Decimal | None = None
    tick: Decimal | None = None


class Config(Section, frozen=True, kw_only=True):
    language: Literal["en", "tr"] | None = None
    theme: str | None = None
    feeds: dict[str, StreamConfig] = field(default_factory=dict)
    accounts: dict[str, AlgoLabConfig | MatriksConfig] = field(default_factory=dict)
    risk: Risk = Risk()
    contracts: dict[str, ContractConfig] = field(default_factory=dict)
    keys: dict[str, str] = field(default_factory=dict)


FEED_KINDS = {"stream": StreamConfig}
ACCOUNT_KINDS: dict[str, type[AlgoLabConfig | MatriksConfig]] = {
    "algolab": AlgoLabConfig,
    "matriks": MatriksConfig,
}
