"""The scanner's saved filters. `filter_line` reads their conditions."""

from msgspec import Struct

from tui.core.text import clean, fold
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Reason

MAX_FILTERS = 50
MAX_ALERTING = 10
MAX_NAME = 24


class SavedFilter(Struct, frozen=True):
    """A named filter, with its conditions as they were typed."""

    name: str
    line: str
    alert: bool = False
    """Whether an instrument that begins to pass it is announced."""


class SavedFilters(Struct, frozen=True):
    """The contents of the filters file. Each change gives a new value."""

    filters: tuple[SavedFilter, ...] = ()

    def find(self, name: str) -> SavedFilter | None:
        """The filter of that name, in any letter case."""
        return next((one for one in self.filters if fold(one.name) == fold(clean(name))), None)

    def save(self, new: SavedFilter, old_name: str | None = None) -> "SavedFilters":
        """Add a filter, or put it in the place of the one called `old_name` or else its name."""
        new = SavedFilter(clean(new.name), clean(new.line), new.alert)
        if not 0 < len(new.name) <= MAX_NAME:
            reason = Reason("bad_filter_name", "A filter's name has 1 to {most} characters.")
            raise RefusalError(reason.bind(most=MAX_NAME), Cause.INPUT)
        old = self.find(new.name if old_name is None else old_name)
        if self.find(new.name) not in (None, old):
            raise name_taken(new.name)
        filters = [new if one is old else one for one in self.filters] + [new] * (old is None)
        if len(filters) > MAX_FILTERS or sum(one.alert for one in filters) > MAX_ALERTING:
            reason = Reason(
                "filters_full",
                "There may be {filters} filters, {alerting} of them with an alert. Remove one.",
            )
            raise RefusalError(reason.bind(filters=MAX_FILTERS, alerting=MAX_ALERTING), Cause.INPUT)
        return SavedFilters(tuple(filters))

    def remove(self, name: str) -> "SavedFilters":
        if (gone := self.find(name)) is None:
            reason = Reason(
                "no_such_filter", "There is no filter “{name}”. See them with: tahta filter list"
            )
            raise RefusalError(reason.bind(name=clean(name)[:MAX_NAME]), Cause.INPUT)
        return SavedFilters(tuple(one for one in self.filters if one is not gone))


def name_taken(name: str) -> RefusalError:
    reason = Reason("filter_name_taken", "“{name}” names another scan. Pick another name.")
    return RefusalError(reason.bind(name=name), Cause.INPUT)
