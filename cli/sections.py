"""A long --help page, with its options grouped by the task that they serve."""

import click

Sections = dict[str, str]
"""Each title with the Python names of its options. Any that none names come last."""

_FLAGS_WIDTH = 22

READING: Sections = {
    "Which pairs": "variable model source start end domain where common",
    "Which rows and scores": "group_by scores threshold categories per_category frequencies reference average",
    "Comparing models": "baseline fdr index weights",
    "Uncertainty": "ci resamples block_days seed",
    "Probabilities and ensembles": "decision_probability cost_loss interval quantiles bins",
    "Grids": "area_weights upscale window max_shift min_area",
    "For some kinds": "of given weighted curves top running",
    "Output": "format output file explain",
    "Where the pairs are": "db archive engine master scan memory_limit",
}
LOADING: Sections = {
    "Reading the file": "map header sheet rows keep missing decimal encoding all_reports",
    "What the file does not say": "model source variable station level lead member",
    "Times": "timezone date_format lead_unit period statistic snap",
    "What the values are": "units scale direction categories event members interval",
    "Grids": "in_place to_grid regrid to_stations orography lapse_rate",
    "Bad and repeated rows": "on_duplicate skip_bad_rows rejects",
    "Storing": "dry_run save db memory_limit",
}


class _Sectioned(click.Command):
    sections: Sections

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = (own for own in self.get_params(ctx) if isinstance(own, click.Option))
        left = {own.name: record for own in options if (record := own.get_help_record(ctx))}
        parts = {
            title: [left.pop(name) for name in names.split() if name in left] for title, names in self.sections.items()
        }
        parts["Other"] = list(left.values())
        for title, records in parts.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl([(flags.ljust(_FLAGS_WIDTH), text) for flags, text in records], _FLAGS_WIDTH)


class ReadingCommand(_Sectioned):
    sections = READING


class LoadingCommand(_Sectioned):
    sections = LOADING
