"""Rewrites the tables of docs/refusals.md from the reasons in the source."""

import ast
import re
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "refusals.md"
SECTIONS = {
    "Pre-trade checks and risk limits": ("trading/risk",),
    "The order line and other input": ("domain", "trading/entry", "trading/queries"),
    "Stops": ("trading/emulation", "trading/protection", "trading/amend_held", "trading/rearm"),
    "Algorithms": ("trading/algos",),
    "Sending, amending and cancelling": ("trading",),
    "Brokers and feeds": ("adapters", "ports"),
    "The engine and the shell": ("",),
}
"""A reason goes under the first heading that has the start of its file's path."""
WORDED_ELSEWHERE = {
    "account_halted": "The account is halted. The message says why.",
    "adapter_unavailable": "The account's adapter is missing or broken.",
    "broker_not_connected": "The broker is not connected. The message has the cause.",
    "account_unreadable": "The broker's orders or positions could not be read.",
    "action_needed_at_expiry": "A position is near an expiry at which you must act.",
    "bad_input": "Any other fault in the arguments, a file or the config.",
    "cannot_connect": "Any other failure to reach the engine, a feed or a broker.",
    "not_done": "Any other refusal, such as your own at the confirmation.",
    "over_maximum_lots": "The order has more lots than the exchange allows.",
    "over_maximum_value": "The order is worth more than the exchange allows.",
    "feed_login_unusable": "The feed's user name or password cannot be used.",
    "flatten_not_sent": "The closing order was not sent. The message says why.",
    "login_check_failed": "The broker could not be asked whether the login still holds.",
    "not_logged_in": "The account needs a login.",
    "storage_failed": "A file could not be read or written. The message names it.",
    "feed_not_connected": "The feed could not connect. The message has the cause.",
    "never_sent": "The order did not reach the broker. Its `reason` says why.",
    "not_sent": "The connection failed before any of the order left.",
    "query_failed": "The broker refused a query, or did not answer it.",
}
"""What a code means, where its sentence is not in the source."""


def calls_in_the_source() -> Iterable[tuple[Path, ast.Call]]:
    for path in (ROOT / "tui").rglob("*.py"):
        text = path.read_text("utf-8")
        if "Reason(" in text or "quoted(" in text:
            yield from ((path, one) for one in ast.walk(ast.parse(text)) if type(one) is ast.Call)


def sections(calls: Iterable[tuple[Path, ast.Call]]) -> dict[str, dict[str, str]]:
    """By heading, each code with its sentence."""
    found: dict[str, dict[str, str]] = {heading: {} for heading in SECTIONS}
    for path, call in calls:
        name = getattr(call.func, "id", "")
        if name not in ("Reason", "quoted") or not isinstance(call.args[0], ast.Constant):
            continue
        code = call.args[0].value
        place = path.relative_to(ROOT / "tui").as_posix()
        heading = next(one for one, starts in SECTIONS.items() if place.startswith(starts))
        if code in WORDED_ELSEWHERE or name == "quoted":
            found[heading][code] = WORDED_ELSEWHERE[code]
        else:
            template = [*call.args[1:], *(keyword.value for keyword in call.keywords)][0]
            found[heading][code] = _cell(ast.literal_eval(template))
    return found


def _cell(template: str) -> str:
    return re.sub(r"\{(\w+)[^}]*\}", r"*\1*", " ".join(template.split())).replace("|", r"\|")


def codes_on(page: str) -> set[str]:
    return set(re.findall(r"^\| `(\w+)` \|", page.partition("\n## ")[2], re.MULTILINE))


def rewritten(page: str, found: dict[str, dict[str, str]]) -> str:
    """The introduction stays. A code that has left the source is an error: scripts rely on it."""
    if gone := codes_on(page).difference(*found.values()):
        raise SystemExit(f"These codes are gone: {sorted(gone)}. If unreleased, delete their rows.")
    parts = [page.partition("\n## ")[0]]
    for heading, codes in found.items():
        rows = "".join(f"| `{code}` | {text} |\n" for code, text in sorted(codes.items()))
        parts.append(f"## {heading}\n\n| Code | Message |\n|---|---|\n{rows}")
    return "\n".join(parts)


if __name__ == "__main__":
    text = rewritten(PAGE.read_text("utf-8"), sections(calls_in_the_source()))
    PAGE.write_text(text, "utf-8", newline="\n")
