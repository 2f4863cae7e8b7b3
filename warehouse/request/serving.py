"""The options of `serve`."""

from warehouse.request import forms
from warehouse.request.options import Option, Options, option, options


# fmt: off
@options
class ServeOptions(Options):
    """Where the explorer listens, and how much it takes on."""

    port: Option[int | None, int] = option(
        forms.whole(0, 65535), "Default: 8765. With 0, any that is free.", "N", default=8765)
    host: Option[str | None, str] = option(
        forms.NAME, "The address to listen on. Default: 127.0.0.1. Any but loopback needs a token.", "ADDRESS",
        default="127.0.0.1")
    time_limit: Option[int | None, int] = option(
        forms.whole(1, 86400), "Stop a request after this long. Default: 60.", "SECONDS", default=60)
    workers: Option[int | None, int] = option(
        forms.whole(1, 64), "How many requests are answered at once. Default: 2.", "N", default=2)
# fmt: on
