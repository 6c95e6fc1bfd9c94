import logging
from decimal import Decimal

import pytest

from tui.system.config_file import ConfigError, fingerprint, load_config, parse_config
from tui.system.logs import start_logging
from tui.system.secrets import Secret, SecretError

ALGOLAB = '[accounts.deniz]\nkind = "algolab"\nusername = "şule"\nurl = "https://example.com/api"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1254"])
def test_a_config_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = ALGOLAB + "commission = 0.02\nsub_account = 101\n"
    (tmp_path / "c.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    account = load_config(tmp_path / "c.toml").accounts["deniz"]
    assert (account.username, account.commission, account.sub_account) == (
        "şule",
        Decimal("0.02"),
        "101",
    )
    assert account.trading is False


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (
            ALGOLAB + "tradng = true",
            "accounts.deniz.tradng is not a setting. Did you mean trading?",
        ),
        (ALGOLAB + 'trading = "false"', "accounts.deniz.trading has the wrong kind of value"),
        (ALGOLAB + 'password = "hunter22"\npassword_env = "X"', "both password and password_env"),
        (ALGOLAB.replace("https", "http"), "http is for loopback alone"),
        (ALGOLAB.replace("algolab", "algolb"), "Did you mean algolab?"),
        (ALGOLAB + ALGOLAB.replace("deniz", "again"), "the same account"),
        ('[feeds.x]\nkind = "stream"\nhost = "h"\nusername = "u"', "feeds.x.port is missing"),
        ('[accounts]\nkind = "matriks"', "outside a named section"),
        ("[risk]\nmax_order_valu = 1", "Did you mean max_order_value?"),
        ("[risk]\nmax_order_value = nan", "must be a positive number"),
        ('[risk]\nmax_order_value = "250,000"', "without quotes"),
        ("[risk]\nmax_order_value = 250.000", "could be read two ways"),
        ("[risk]\nmax_daily_loss = -5", "must be a positive number"),
        ("[contracts.X]\nmultiplier = 0", "must be a positive number"),
        ("password = hunter22", "not valid TOML"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("#" * 1_000_001, "over 1 MB"),
    ],
    ids=lambda text: text[-30:],
)
def test_an_error_names_the_file_the_key_and_the_fix(tmp_path, text, advice):
    (tmp_path / "c.toml").write_text(text, encoding="utf-8")
    with pytest.raises(ConfigError) as caught:
        load_config(tmp_path / "c.toml")
    assert advice in str(caught.value)
    assert "c.toml" in str(caught.value)
    assert "hunter22" not in str(caught.value)


def test_an_action_id_needs_no_quotes():
    assert parse_config('[keys]\napp.buy = "f9"').keys == {"app.buy": "f9"}


def test_only_what_an_engine_acts_on_changes_the_fingerprint():
    usual = fingerprint(parse_config(ALGOLAB))
    assert fingerprint(parse_config('theme = "day"\n' + ALGOLAB)) == usual
    assert fingerprint(parse_config(ALGOLAB + "trading = true")) != usual


async def test_a_secret_comes_from_a_variable_a_command_or_the_user(monkeypatch):
    async def typed():
        return "typed-one"

    monkeypatch.setenv("A_SECRET", "from-env")
    assert await Secret("k", env="A_SECRET").reveal(typed) == "from-env"
    assert await Secret("k", command="printf 'line one\\nline two'").reveal(typed) == "line one"
    assert await Secret("k").reveal(typed) == "typed-one"
    with pytest.raises(SecretError, match="k_command ended with status 3"):
        await Secret("k", command="exit 3").reveal(typed)
    with pytest.raises(SecretError, match="NOT_SET_HERE"):
        await Secret("k", env="NOT_SET_HERE").reveal(typed)


def test_no_secret_reaches_the_log_even_inside_a_traceback(tmp_path, monkeypatch):
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    path = start_logging(tmp_path)
    Secret("k", "planted-password")
    logging.getLogger("tui").error("\x1b[2J", exc_info=ValueError("Login;u;planted-password|"))
    logging.getLogger().handlers[0].close()
    assert "Login;u;***|" in path.read_text()
    assert "\x1b" not in path.read_text()
