"""`torpor topology`."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from torpor.cli.display import print_json, print_table
from torpor.cli.failures import notice
from torpor.cli.options import flag_for, given, json_option, read_options
from torpor.parameters import ParameterError, ScenarioError, choices_of, required
from torpor.runs.results.tables import readable_rows
from torpor.topology import GENERATORS, WRITERS, Topology, TopologyError, write_topology
from torpor.topology.errors import FieldError
from torpor.topology.settings import topology_from
from torpor.topology.writers import refuse_losses, refuse_output
from torpor.units import Rate
from torpor.units.formatting import format_rate, readable_seconds

DELAY_SOURCES = {
    "file": "given by the file",
    "lengths": "from lengths, at 200,000 km/s",
    "coordinates": "from coordinates, at 200,000 km/s",
    "neighbours": "from coordinates, with unplaced nodes among their neighbours",
    "default": "not given, and so 1 ms",
    "unknown": "not known",
}

to_option = click.option(
    "--to", type=click.Choice(list(WRITERS)), help="The format to write, if not the suffix's."
)
force_option = click.option("--force", is_flag=True, help="Replace the file, if there is one.")


@click.group()
def topology() -> None:
    """Describe, convert and generate topologies."""


@topology.command()
@click.argument("file")
@json_option
@read_options
def info(file: str, as_json: bool, **reading: Any) -> None:
    """Count the nodes, links, ASes and components of FILE, and give the range of its delays."""
    network = topology_from({"file": file, **given(reading)})
    summary, delays = network.summary(), network.delay_summary()
    if "unknown" in delays["from"]:
        try:
            network.delays_ns()
        except TopologyError as error:
            notice(f"note: {error}")
    if as_json:
        print_json({**summary, "delays": delays})
        return
    rows = list(readable_rows(summary))
    if delays["from"]:
        ends = (delays[end] for end in ("least_s", "greatest_s"))
        span = dict.fromkeys("none" if end is None else readable_seconds(end) for end in ends)
        sources = (f"{count:,} {DELAY_SOURCES[name]}" for name, count in delays["from"].items())
        rows += [("delays", " to ".join(span)), ("", ", ".join(sources))]
    print_table(rows)


@topology.command()
@click.argument("file", metavar="IN")
@click.argument("output", metavar="OUT")
@to_option
@force_option
@read_options
def convert(file: str, output: str, to: str | None, force: bool, **reading: Any) -> None:
    """Write IN as OUT: .brite, .graphml, .json, .csv or .txt, and compressed if it ends in .gz."""
    refuse_output(output, force)
    network = topology_from({"file": file, **given(reading)})
    inputs = [Path(each) for each in (file, reading["nodes"]) if each and Path(each).is_file()]
    if Path(output).is_file() and any(map(Path(output).samefile, inputs)):
        refuse_losses(network, output, to)
    _write(network, output, to, force)


@topology.group()
def generate() -> None:
    """Generate an Internet-like topology, after the models of BRITE, or a fat tree."""


def _generating(command: Callable[..., None]) -> Callable[..., None]:
    seed = click.option("--seed", type=click.IntRange(0), default=0, help="Default: 0.")
    output = click.option("-o", "--output", metavar="FILE", required=True, help="Where to write.")
    return seed(output(to_option(force_option(command))))


@generate.command()
@click.argument("file")
@click.option("--encoding", help="Text encoding of the file, if not the one detected.")
@_generating
def conf(
    file: str, encoding: str | None, seed: int, output: str, to: str | None, force: bool
) -> None:
    """The model that a BRITE .conf FILE describes."""
    refuse_output(output, force)
    _write(topology_from({"conf": file, "encoding": encoding, "seed": seed}), output, to, force)


def _add_generator(name: str, cls: Any) -> None:
    def command(output: str, to: str | None, force: bool, **values: Any) -> None:
        refuse_output(output, force)
        try:
            network = topology_from({"generator": name, **given(values)})
        except ParameterError as error:
            raise ScenarioError(f"{flag_for(error.key)}: {error.problem}") from None
        except FieldError as error:
            raise ScenarioError(f"{flag_for(error.field)} {error.cause}") from None
        _write(network, output, to, force)

    built = _generating(command)
    for field in reversed(dataclasses.fields(cls)):
        built = _option_for(field)(built)
    generate.command(name, help=cls.__doc__.partition("\n")[0])(built)


def _option_for(field: dataclasses.Field[Any]) -> Any:
    is_rate, needed = required(field.type) == Rate, field.default is dataclasses.MISSING
    help = field.metadata["help"]
    if not needed and field.default is not None:
        default: Any = field.default
        help += f" Default: {format_rate(default) if is_rate else default}."
    metavar = "|".join(choices_of(required(field.type))) or ("RATE" if is_rate else "N")
    return click.option(flag_for(field.name), metavar=metavar, required=needed, help=help)


def _write(network: Topology, output: str, format: str | None, force: bool) -> None:
    for note in write_topology(network, output, format, force=force):
        notice(f"note: {note}")
    notice(f"wrote {network.node_count:,} nodes and {len(network.source):,} links to {output}")


for _name, _cls in GENERATORS.items():
    _add_generator(_name, _cls)
