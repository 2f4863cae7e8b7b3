from typing import TYPE_CHECKING

import click

from warehouse.cli.options import with_output

if TYPE_CHECKING:
    from warehouse.cli.printing import Output


@click.command()
@click.argument("name", required=False)
@with_output
def scores(output: "Output", name: str | None) -> None:
    """List the scores that --scores accepts, by the question that they answer.

    With NAME, show that score in full.

    \b
    warehouse scores
    warehouse scores ets
    """
    from warehouse.scores import catalogue
    from warehouse.scores.listing import listing

    table = listing()
    table = table.filter(table["score"] == catalogue.find(name).name) if name else table
    if not output.for_reading:
        output.show(table)
    elif name:
        entries = (
            "\n".join(f"{key:8} {value}" for key, value in row.items() if value) for row in table.iter_rows(named=True)
        )
        print("\n\n".join(entries))
    else:
        groups = (
            "\n".join(
                [str(question), *(f"  {score:21} {meaning}" for score, meaning in own["score", "meaning"].rows())]
            )
            for (question,), own in table.group_by("question", maintain_order=True)
        )
        print("\n\n".join(groups))
