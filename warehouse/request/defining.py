"""The options of `define` and `publish`, as the tables of a recipe give them."""

from warehouse.request import forms
from warehouse.request.forms import FLAG, JOINED, NAME, NAMES, THRESHOLDS
from warehouse.request.options import FilePath, Names, Numbers, Option, Options, option, options

Name = Option[str, str]
Text = Option[str | None, str | None]


@options
class ThresholdOptions(Options):
    variable: Name = option(NAME, "The variable.")
    thresholds: Option[Numbers, object] = option(THRESHOLDS, 'Events, such as [">=1", ">=10"].')


@options
class CategoriesOptions(Options):
    name: Name = option(NAME, "The scheme's name.")
    edges: Option[Numbers | None, str | None] = option(JOINED, "Such as >=0.1,>10.", default=None)
    labels: Option[Names | None, object] = option(forms.ANYTHING, "The categories' names, in order.", default=None)
    variable: Option[Names | None, tuple[str, ...]] = option(NAMES, "For these variables only.", default=())


@options
class StratumOptions(Options):
    name: Name = option(NAME, "The stratum's name.")
    expression: Name = option(NAME, "SQL over one pair.")


@options
class DomainOptions(Options):
    name: Name = option(NAME, "The domain's name, or wmo.")
    box: Option[Numbers | None, object] = option(forms.numbers(), "South, north, west and east.", default=None)
    geojson: Text = option(NAME, "A file of polygons.", default=None)
    where: Text = option(NAME, "SQL over a station's or a cell's columns.", default=None)


DEFINITIONS: dict[str, type[Options]] = {
    "threshold": ThresholdOptions,
    "categories": CategoriesOptions,
    "stratum": StratumOptions,
    "domain": DomainOptions,
}


@options
class PublishOptions(Options):
    path: Option[FilePath, str] = option(NAME, "The snapshot's file.")
    summary: Option[bool, bool] = option(FLAG, "Leave out the cases.", default=False)
    superset: Text = option(NAME, "The file of a bundle for Superset.", default=None)
