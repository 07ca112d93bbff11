"""Run by install.sh in a new release, before the switch: python preflight.py SITE_FILE STATE_DIR.

It touches no PLC, since the running daemon may hold the only connection that one allows.
"""

import importlib
import sys
from pathlib import Path

from controller.cli.main import build_app
from controller.errors import InputError, RunError
from controller.settings.load import load_site
from controller.store.reader import reading
from controller.store.schema import FILE_NAME
from controller.tariffs import TariffFile

# These load late, so a wheel that does not suit this machine would otherwise show in service.
MODULES = (
    "controller.daemon.service",
    "drivers.modbus.driver",
    "drivers.opcua.driver",
    "highspy",
)


def check(site_file: Path, state_dir: Path) -> None:
    build_app()
    for module in MODULES:
        importlib.import_module(module)
    if not site_file.exists():
        return
    site = load_site(site_file)
    if site.tariff:
        TariffFile(site.tariff.file, site.site.timezone)
    if (state_dir / FILE_NAME).exists():
        with reading(state_dir):
            pass  # opening refuses a store that is newer than this release
    if site.site.state_dir.resolve() != state_dir.resolve():
        print(
            f"note: the service keeps its state in {state_dir}, but `coldshift status` will look "
            f"in {site.site.state_dir}; remove site.state_dir from {site_file}",
            file=sys.stderr,
        )


if __name__ == "__main__":
    try:
        check(*map(Path, sys.argv[1:]))
    except (InputError, RunError) as error:
        sys.exit(f"coldshift: {error}")
