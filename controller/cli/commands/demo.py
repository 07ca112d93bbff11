"""coldshift demo"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli import options, table_options
from controller.cli.analysis_options import DaemonPolicy, option
from controller.errors import InputError

if TYPE_CHECKING:
    from controller.files.table import TableOptions

PANEL = options.TRY
SCENARIO = "warehouse"
# Unless --seconds says otherwise, a run is slowed so that the page can be watched.
SECONDS_PER_DAY, MOST_SECONDS = 11.0, 22.0


@table_options.reads_tables
def command(
    protocol: Annotated[
        options.Protocol, typer.Option(help="What the two speak.", case_sensitive=False)
    ] = options.Protocol.OPCUA,
    days: Annotated[float, typer.Option(help="Simulated days.")] = 2.0,
    scenario: options.Scenario = SCENARIO,
    load: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Your own load record, run on the reference plant."),
    ] = None,
    product: options.Product = None,
    start: options.Start = None,
    tariff: options.TariffPath = None,
    policy: Annotated[
        DaemonPolicy | None, option(None, "Default: rhh, or economic with a tariff.")
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(min=0, help="Take at least this long, to watch the page; 0 is flat out."),
    ] = None,
    report: options.Report = None,
    json: options.Json = False,
    load_column: table_options.LoadColumn = None,
    load_unit: table_options.LoadUnit = None,
    *,
    reading: "TableOptions",
) -> None:
    """Control a simulated plant over a real socket, and compare with what its PLC does alone."""
    import asyncio
    from dataclasses import replace

    from controller.cli.comparison import show
    from controller.cli.inputs import check_report
    from controller.cli.progress import bars
    from controller.files.columns import LOAD
    from controller.files.table import TableOptions
    from controller.trials import compare, parallel, results, setting
    from controller.trials.live import run_live

    check_report(report, load, Path(scenario), tariff=tariff)
    if load and scenario not in (SCENARIO, "freezer"):
        raise InputError("--load runs on the reference plant; leave out --scenario")
    if load:
        wanted = replace(LOAD, column=load_column, unit=load_unit)
        chosen = setting.from_load(
            load,
            reading,
            load=wanted,
            start=start,
            days=days,
            reference=setting.reference_plant(product=product),
        )
    elif product:
        raise InputError("--product picks the reference plant, which needs --load FILE")
    elif load_column or load_unit or reading != TableOptions():
        raise InputError("the options for reading a file need one: add --load FILE")
    else:
        chosen = setting.from_scenario(scenario, start, days)
    chosen, name = chosen.priced(tariff), policy or ("economic" if tariff else "rhh")
    compare.check_policies(chosen, [name])
    least_s = min(days * SECONDS_PER_DAY, MOST_SECONDS) if seconds is None else seconds
    with parallel.started(compare.jobs_for(chosen)) as rivals, bars() as progress:

        def advance(done: float, detail: str) -> None:
            progress.show({name: done}, detail)

        live = asyncio.run(run_live(chosen, name, protocol, least_s, advance=advance))
        runs = rivals(progress.show) | {name: live}
    show(results.compare(chosen, runs), json=json, report=report)
