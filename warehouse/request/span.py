"""--from and --to."""

from datetime import date, datetime, time

from warehouse.errors import WarehouseError
from warehouse.request import forms
from warehouse.request.options import Option, Options, option, options

Time = Option[date | str | None, datetime | None]


# fmt: off
@options
class Span(Options):
    """Both ends are included, and a date stands for its whole day."""

    start: Time = option(
        forms.instant(time.min), "From this valid time or date on.", "TIME", default=None, flags=("--from",))
    end: Time = option(
        forms.instant(time.max), "Up to and including this valid time or date.", "TIME", default=None, flags=("--to",))

    def __post_init__(self) -> None:
        if self.start and self.end and self.start > self.end:
            raise WarehouseError("--from lies after --to.")
# fmt: on
