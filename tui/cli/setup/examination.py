"""`tahta doctor`: every check in turn, each shown as it ends."""

import platform
from collections.abc import Iterable, Iterator

import typer

from tui import __version__
from tui.cli import output
from tui.cli.failure import Exit, Failure
from tui.cli.setting import Setting
from tui.cli.setup import machine
from tui.cli.setup.connections import check_alarms, check_connections
from tui.cli.setup.findings import Finding, Grade, any_problem
from tui.cli.shell import attached
from tui.cli.terminal import screen_options
from tui.domain.reports import Column, Table
from tui.system.config import Config

_COLUMNS = tuple(Column(key, "") for key in ("status", "check", "detail"))


def examine(setting: Setting, *, offline: bool, as_json: bool, as_csv: bool) -> None:
    output.check_format(as_json, as_csv)
    found: list[Finding] = []

    def report(findings: Iterable[Finding]) -> None:
        for finding in findings:
            found.append(finding)
            if not (as_json or as_csv):
                output.emit(finding.lines())

    config, of_config = _read(setting)
    system = f"{__version__}, Python {platform.python_version()}, {platform.system()}"
    folders = [machine.check_folder("state", setting.paths.state)]
    folders += [machine.check_folder("logs", setting.paths.logs)]
    report([Finding(Grade.OK, "tahta", system), *of_config, *folders, *machine.check_terminal()])
    status = Exit.BAD_INPUT if any_problem(found) else None
    if config is not None and not offline and not any_problem(folders[:1]):
        try:
            with attached(setting, config) as shell:
                report(check_connections(shell, config))
                report(check_alarms(shell))
        except Failure as failure:
            report([Finding(Grade.PROBLEM, "engine", str(failure))])
            status = status or failure.status
    if config is not None:
        report(machine.check_accounts(config))
    if as_json or as_csv:
        rows = tuple((one.grade.value, one.subject, one.detail) for one in found)
        output.print_table(Table("", _COLUMNS, rows), as_json=as_json, as_csv=as_csv)
    if any_problem(found):
        raise typer.Exit(status or Exit.NO_CONNECTION)


def _read(setting: Setting) -> tuple[Config | None, list[Finding]]:
    try:
        config = setting.config()
    except Failure as failure:
        return None, [Finding(Grade.PROBLEM, "config", str(failure))]
    findings = list(_check_config(setting, config))
    if not any_problem(findings):
        findings.insert(0, Finding(Grade.OK, "config", str(setting.paths.config)))
    return config, findings


def _check_config(setting: Setting, config: Config) -> Iterator[Finding]:
    try:
        screen_options(config, None, setting)
    except Failure as failure:
        yield Finding(Grade.PROBLEM, "config", str(failure))
    yield from machine.check_privacy(config, setting.paths.config)
    yield from machine.check_notifier(config)
