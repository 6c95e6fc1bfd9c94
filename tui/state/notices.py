"""Alarms, questions and news for the user. They stay here until they are answered."""

import asyncio
from collections import deque
from itertools import count

from tui.api.events import AlarmState
from tui.core.signals import Signal
from tui.domain.status import Alarm, Notice, Prompt, Severity
from tui.marketdata.dirty import NOTICES, DirtyKey

RECENT_NOTICES = 20


class Notices:
    """The engine's alarms, prompts and recent notifications."""

    def __init__(self, dirty: set[DirtyKey]) -> None:
        self._dirty = dirty
        self._numbers = count(1)
        self._dismissed: set[Alarm] = set()
        self._answers: dict[str, asyncio.Future[str | None]] = {}
        self.urgent = Signal[[Notice]]()
        self.alarm_changed = Signal[[AlarmState, Alarm]]()
        self.alarms: dict[str, Alarm] = {}
        self.prompts: dict[str, Prompt] = {}
        self.recent: deque[Notice] = deque(maxlen=RECENT_NOTICES)

    def notify(
        self,
        text: str,
        severity: Severity = Severity.INFORMATION,
        *,
        urgent: bool = False,
        is_alarm: bool = False,
        progress_of: str | None = None,
    ) -> None:
        """Add a notification. An urgent one also reaches the subscribers of `urgent`."""
        notice = Notice(next(self._numbers), text, severity, urgent, is_alarm, progress_of)
        self.recent.append(notice)
        self._dirty.add(NOTICES)
        if urgent:
            self.urgent.emit(notice)

    def raise_alarm(self, alarm: Alarm) -> None:
        """Show an alarm or update its text, unless the user has dismissed this very one."""
        if alarm not in self._dismissed and self.alarms.get(alarm.id) != alarm:
            if alarm.urgent and alarm.id not in self.alarms:
                self.notify(alarm.text, alarm.severity, urgent=True, is_alarm=True)
            self.alarm_changed.emit("changed" if alarm.id in self.alarms else "raised", alarm)
            self.alarms[alarm.id] = alarm
            self._dirty.add(NOTICES)

    def clear(self, alarm_id: str) -> None:
        if alarm := self.alarms.pop(alarm_id, None):
            self.alarm_changed.emit("cleared", alarm)
            self._dirty.add(NOTICES)

    def dismiss(self, alarm_id: str) -> bool:
        """Dismiss an alarm for the user. False if it may not be dismissed."""
        alarm = self.alarms.get(alarm_id)
        if alarm is not None and alarm.dismissible:
            self._dismissed.add(alarm)
            self.clear(alarm_id)
        return alarm is None or alarm.dismissible

    async def ask(
        self,
        title: str,
        text: str,
        *,
        secret: bool = False,
        yes_or_no: bool = False,
        account: str | None = None,
    ) -> str | None:
        """Ask the user, and return the answer or None if they decline."""
        prompt = Prompt(f"prompt-{next(self._numbers)}", title, text, secret, yes_or_no, account)
        self.prompts[prompt.id] = prompt
        answer: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()
        self._answers[prompt.id] = answer
        self._dirty.add(NOTICES)
        try:
            return await answer
        finally:
            del self.prompts[prompt.id], self._answers[prompt.id]
            self._dirty.add(NOTICES)

    def answer(self, prompt_id: str, text: str | None) -> bool:
        """Answer a prompt. False if it is no longer open."""
        answer = self._answers.get(prompt_id)
        if answer is None or answer.done():
            return False
        answer.set_result(text)
        return True
