"""What users' scripts and configs may rely on. A line is added to the list, and never taken out."""

import inspect
from enum import Enum
from pathlib import Path

from msgspec import structs

import tahta
import tahta.adapters
import tahta.adapters.contract
from tests.cli.json_keys import json_keys
from tests.cli.test_manual import COMMANDS
from tools import refusals_page
from tui.adapters import registry
from tui.config import schema
from tui.ports.sections import Risk
from tui.ui.input.dialog_keys import DIALOG_ACTIONS
from tui.ui.panes.registry import ACTIONS
from tui.ui.render.themes import theme_files

RELEASED = Path(__file__).with_name("released_names.txt")
SECTIONS = {
    "config": schema.Config,
    "risk": Risk,
    "contracts": schema.ContractConfig,
    "history": schema.HistoryConfig,
}


def members_of(kind):
    """An enum's members, or the public fields and methods that a class has from Tahta."""
    if issubclass(kind, Enum):
        return list(kind.__members__)
    ours = (one for one in kind.__mro__ if one.__module__.startswith(("tahta", "tui")))
    found = {name for one in ours for name in (*vars(one), *inspect.get_annotations(one))}
    return sorted(name for name in found if not name.startswith(("_", "test_")))


def keywords_of(path, value):
    if inspect.isfunction(value):
        names = [name for name in inspect.signature(value).parameters if name != "self"]
        yield from (f"{path}({name})" for name in names)


def python_names():
    yield f"entry-point {registry.GROUP}"
    for module in (tahta, tahta.adapters, tahta.adapters.contract):
        for name in module.__all__:
            yield (path := f"python {module.__name__}.{name}")
            value = getattr(module, name)
            yield from keywords_of(path, value)
            for member in members_of(value) if inspect.isclass(value) else ():
                yield f"{path}.{member}"
                if module is tahta:
                    yield from keywords_of(f"{path}.{member}", getattr(value, member, None))
    yield from (f"python tahta.Error.{name}" for name in vars(tahta.Error("", "")))


def names():
    for path, command in COMMANDS.items():
        yield (called := " ".join(("tahta", *path)))
        shown = (param for param in command.params if not getattr(param, "hidden", False))
        yield from (f"{called} {flag}" for one in shown for flag in one.opts if flag[0] == "-")
    kinds = [(spec.kind, spec.config) for spec in registry.built_in_specs()]
    # MatriksIQ is a kind of account and a kind of feed.
    kinds += [("feeds.matriks", registry.find_spec("matriks", "feeds").config)]
    for section, shape in (*SECTIONS.items(), *kinds):
        yield from (f"[{section}] {field.name}" for field in structs.fields(shape))
    yield from (f"[keys] {action.id}" for action in (*ACTIONS, *DIALOG_ACTIONS))
    yield from (f"theme {name}" for name in theme_files())
    # Another test holds that the page has just the codes of the source.
    page = refusals_page.PAGE.read_text("utf-8")
    yield from (f"code {code}" for code in refusals_page.codes_on(page))
    yield from python_names()


def released(*, json):
    lines = RELEASED.read_text("utf-8").splitlines()
    return {line for line in lines if line.startswith("json ") == json}


def test_no_released_name_has_gone():
    assert released(json=False) - set(names()) == set()


def test_every_name_is_on_the_list():
    assert set(names()) - released(json=False) == set()


def test_the_keys_of_json_are_those_on_the_list(here):
    printed = json_keys(here)
    assert released(json=True) - printed == set(), "gone"
    assert printed - released(json=True) == set(), "new, and to be added to the list"
