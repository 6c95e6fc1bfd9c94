"""The commands and configs of the docs and of `--help`.

A config from the docs is only parsed. The commands run on the simulator's own config.
"""

import gzip
import re
import shlex
import sys
import tomllib
from pathlib import Path

import pytest
import typer

from tests.cli.here import simulator, tables_of
from tests.fuzz.targets import TARGETS, lines_of
from tests.tabular.test_price_import import FORMS
from tui.cli.app import app
from tui.config.loader import parse_config
from tui.domain.orders.order import MAY_FOLLOW
from tui.ui.run import TerminalOptions, check_options

ROOT = Path(__file__).parents[2]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in (*ROOT.glob("README*.md"), *sorted(ROOT.glob("docs/**/*.md")))
}
TAHTA = typer.main.get_command(app)
# These go on until they are ended, ask questions or change the user's shell. Each has its own test.
ONLY_PARSED = re.compile(
    r"\b(sim|serve|record|init|check-direction)\b|sync(?! --dry-run)|--install-completion"
    r"|^tahta stream "
)
# What an example may run into here: no terminal, no such order, its twin just sent, no engine.
EXCUSES = (
    "The screen needs a terminal",
    "There is no order",
    "It repeats order",
    "No engine",
    "No alarm names",
    "gives no “settle”",
    "A roll lives in a running Tahta",
)


def commands_under(command, path=()):
    yield path, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands_under(inner, (*path, name))


COMMANDS = dict(commands_under(TAHTA))


def example_of(command):
    return re.findall(r"Example: (tahta.*)", command.help or "")


def to_type():
    """Lines that stand alone in a block, as they are meant to be typed."""
    found = [line for command in COMMANDS.values() for line in example_of(command)]
    for text in PAGES.values():
        found += re.findall(r"^(?: {4})(?:\.venv/bin/)?(tahta\b.*)", text, re.MULTILINE)
        for block in re.findall(r"```(?:sh|bash|console)\n(.*?)```", text, re.DOTALL):
            found += re.findall(r"^(?:\$ )?(tahta\b.*)", block, re.MULTILINE)
    return sorted({re.match(r'(?:"[^"]*"|[^#>|])*', line)[0].strip() for line in found})


def resolved(words):
    """The command that the words name, and those that are left."""
    path, rest = (), list(words)
    for word in words:
        if (*path, word) in COMMANDS:
            path = (*path, word)
            rest.remove(word)
    return path, rest


@pytest.mark.parametrize("path", COMMANDS, ids=" ".join)
def test_every_help_has_an_example_of_its_own_command(path):
    examples = example_of(COMMANDS[path])
    assert any(resolved(shlex.split(line)[1:])[0][: len(path)] == path for line in examples)


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_configs_commands_targets_and_links_exist(page):
    text = PAGES[page]
    for block in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        if "[colours]" not in block:
            config = parse_config(block)
            check_options(TerminalOptions(None, keys=config.keys))
    for line in [*re.findall(r"`(tahta [^`]*)`", text), *re.findall(r" {4}(tahta .*)", text)]:
        words = line.split()[1:]
        path, _rest = resolved(words)
        assert path or not re.match("[a-z]", words[0]), line
        params = (*COMMANDS[path].params, *TAHTA.params)
        flags = {"--help"}.union(*(param.opts for param in params))
        assert set(re.findall(r"--[a-z][a-z-]*", line.partition(" #")[0])) <= flags, line
    targets = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    assert set(re.findall(r"(?:`| {4})make ([a-z-]+)", text)) <= set(targets)
    for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = (ROOT / page).parent / link if link else ROOT / page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
            assert anchor in slugs, f"{link}#{anchor}"


def test_the_architecture_page_names_every_folder_in_the_order_of_the_layers():
    folders = {path.name for path in ROOT.glob("tui/[!_.]*") if any(path.rglob("*.p[yo]"))}
    table = PAGES["docs/architecture.md"].partition("\n## ")[0]
    listed = re.findall(r"^\| `(\w+)` \|", table, re.MULTILINE)
    assert set(listed) == folders
    linter = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]
    layers = " | ".join(reversed(linter["contracts"][0]["layers"])).split(" | ")
    assert listed == [*layers, "locale"]


def test_the_architecture_page_has_the_real_table_of_order_states():
    section = PAGES["docs/architecture.md"].partition("## Order states")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| `(\w+)` \|(.*)", section, re.MULTILINE)
    listed = {state: set(re.findall(r"`(\w+)`", after)) for state, after in rows}
    assert listed == {state: after - {state} for state, after in MAY_FOLLOW.items()}


def test_the_readme_leads_to_every_page():
    assert [page for page in PAGES if f"]({page}" not in PAGES["README.md"]] == ["README.md"]


@pytest.fixture(scope="module")
def sim():
    with simulator(warrants=8) as running:
        yield running


def prepare(here, sim, line):
    tables = tables_of(sim)
    name, kind = ("iq", "matriks") if "iq" in line.split() else ("deniz", "algolab")
    tables["accounts"] = {name: tables["accounts"][kind]}
    del tables["feeds"]["tip"]
    if "notify-test" in line:
        tables["notify_command"] = [sys.executable, "-S", "-c", ""]
    here.configure(tables)
    recorded = TARGETS["replay"].seeds[0]
    samples = {
        ".toml": here.config.read_bytes(),
        ".stream": b"|".join(lines_of("stream")),
        ".tip": b"\n".join(lines_of("tip")),
        ".rec": gzip.compress(recorded),
        ".csv": b"Kod;Adet\nGARAN;100\n",
        ".txt": b"GARAN\n",
    }
    for word in shlex.split(line):
        if Path(word).suffix in samples:
            (here.folder / Path(word).name).write_bytes(samples[Path(word).suffix])
        if word == "orders.csv" and "basket" in line:
            (here.folder / word).write_text("Yön;Adet;Sembol;Fiyat\nAl;1;AKBNK;alış\n", "utf-8")
        if word == "weights.csv":
            (here.folder / word).write_text("symbol,weight\nASELS,2%\n")
        if "history import" in line and Path(word).suffix == ".csv":
            (here.folder / Path(word).name).write_text(FORMS["yahoo"])


def test_every_example_runs(here, sim):
    """In one home, as one reader would type them."""
    prepare(here, sim, "")
    for line in ("login", "watch add GARAN AKBNK", "watch add GARAN AKBNK --name banks"):
        assert here.run(line, "123456\n").status == 0
    failures = []
    for line in to_type():
        arguments = re.sub(r"--wait \d+", "--wait 0.01", line.removeprefix("tahta"))
        if ONLY_PARSED.search(line):
            path, rest = resolved(shlex.split(arguments))
            COMMANDS[path].make_context("tahta", [one for one in rest if "-completion" not in one])
            continue
        prepare(here, sim, line)
        ran = here.run(arguments, "y\n")
        if ran.status and not any(excuse in ran.err + ran.out for excuse in EXCUSES):
            failures.append((line, ran.status, ran.err[-300:]))
    assert not failures
