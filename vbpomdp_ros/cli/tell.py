"""`vbpomdp tell`."""

import click

from vbpomdp_ros.cli.terminal import needing_ros
from vbpomdp_ros.errors import number_between
from vbpomdp_ros.nodes.launching.namespaces import check_namespace
from vbpomdp_ros.search.language.sentences import checked_text


@click.command()
@click.argument("words", nargs=-1, required=True)
@click.option("--namespace", default="", metavar="NAME", help="That of the search's nodes.")
@click.option("--speaker", default="", metavar="NAME", help="Who says it.")
@click.option("--reliability", type=float, metavar="R", help="The chance that it is right.")
@click.option(
    "--timeout", type=float, default=10.0, metavar="T", help="Seconds to wait for a reply."
)
def tell(
    words: tuple[str, ...], namespace: str, speaker: str, reliability: float | None, timeout: float
) -> None:
    """Tell a running search where the target is, or answer its question with yes or no."""
    text = checked_text(" ".join(words))
    check_namespace(namespace)
    number_between(timeout, "--timeout", 0.1)
    if reliability is not None:
        number_between(reliability, "--reliability", 0.5, 1.0)
    with needing_ros():
        from vbpomdp_ros.nodes.launching import teller
    meaning = teller.tell(
        text, "/" + namespace.strip("/"), checked_text(speaker), reliability, timeout
    )
    click.echo(f"understood: {meaning}")
