"""The `pipegc` command."""

import sys

import typer

from pipegc.errors import InputError
from pipegc_tools.commands import (
    bench,
    calc,
    campaign,
    demo,
    deploy,
    integrate,
    laboratory,
    modbus,
    ms,
    props,
    records,
    sim,
    tune,
)
from pipegc_tools.output import REFUSED, complain

app = typer.Typer(
    help="Open firmware for an online natural-gas chromatograph: simulator and tools.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(demo.demo)
app.command()(sim.sim)
app.command()(integrate.integrate)
app.command()(calc.calc)
app.command()(ms.ms)
app.command()(props.props)
for step in (deploy.flash, deploy.bringup, deploy.backup, deploy.restore, deploy.pins):
    app.command(rich_help_panel="Installing")(step)
for task in (modbus.read, modbus.registers, records.export, records.audit, tune.tune):
    app.command(rich_help_panel="With an analyzer")(task)
for calculation in (
    laboratory.linearity,
    laboratory.blend_limit,
    laboratory.blend,
    laboratory.heavy_ends,
    laboratory.diluted_air,
    laboratory.convert_btu,
):
    app.command(rich_help_panel="At the bench")(calculation)
bench.app.command()(campaign.campaign)
app.add_typer(bench.app, name="bench")


def run(arguments: list[str]) -> int:
    """Returns the exit status."""
    try:
        return int(app(arguments, prog_name="pipegc", standalone_mode=False) or 0)
    except InputError as error:
        complain(error)
    except typer.TyperException as error:
        if error.format_message():
            complain(error.format_message())
    return REFUSED


def main() -> None:
    sys.exit(run(sys.argv[1:]))
