"""coldshift run"""

from controller.cli import options

PANEL = options.OPERATE


def command(config: options.Config) -> None:
    """Run the daemon in real time, until SIGTERM or Ctrl-C hands control back to the PLC.

    It writes nothing unless the site file says `mode = "control"`.
    """
    import asyncio

    from controller.daemon.service import serve
    from controller.settings.load import load_site
    from controller.web import serving

    asyncio.run(serve(load_site(config), serving))
