"""coldshift cert"""

from pathlib import Path
from typing import Annotated, Any

import typer

from controller.cli import options
from controller.errors import InputError

PANEL = options.COMMISSION


def command(
    folder: Annotated[
        Path, typer.Option("--dir", metavar="FOLDER", help="Where the files go.")
    ] = Path("certs"),
    server: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Also fetch this server's certificate, for pinning."),
    ] = None,
    fingerprint: Annotated[
        str | None,
        typer.Option(metavar="HEX", help="Save it only if it has this SHA-1 or SHA-256."),
    ] = None,
    plc: Annotated[
        str, typer.Option(metavar="NAME", help="The link's name in the site file.")
    ] = "engine_room",
    uri: Annotated[
        str | None, typer.Option(help="Our application URI; urn:HOST:coldshift by default.")
    ] = None,
    days: Annotated[int, typer.Option(min=1, max=36500, help="How long ours lasts.")] = 1825,
    json: options.Json = False,
) -> None:
    """Make the OPC UA client certificate and key, and print the settings that use them.

    Files that exist are kept, since a PLC may trust them. To renew, choose another `--dir`.
    """
    import re

    from controller.cli.output import print_json
    from controller.commissioning import pairing
    from controller.daemon.logs import silence_libraries

    if not re.fullmatch(r"[A-Za-z0-9_-]+", plc):
        raise InputError("--plc: use letters, digits, _ and -, as in engine_room")
    if fingerprint is not None and server is None:
        raise InputError("--fingerprint is the server's; add --server URL")
    silence_libraries()
    presented = None if server is None else pairing.fetch(server, fingerprint)
    pinned = folder.absolute() / f"server-{plc}.der"
    ours = pairing.client_pair(folder.absolute(), uri, days)
    theirs = None if presented is None else pairing.pin(presented, pinned)
    settings = pairing.security_table(plc, ours, pinned)
    if json:
        verified = {"verified": fingerprint is not None}
        print_json({"client": ours, "server": theirs and theirs | verified, "settings": settings})
        return

    made = "Made" if ours["created"] else "Kept the existing"
    _show(f"{made} client certificate for {ours['uri']}. Have the PLC trust it:", ours)
    if theirs is None:
        print(f"Export the PLC's own certificate to {pinned}, or fetch it with --server URL.\n")
    elif fingerprint:
        _show("The server's certificate has the fingerprint that you gave:", theirs)
    else:
        _show("The server's certificate is NOT verified. Compare it with the PLC's own:", theirs)
    print(f"Add to the site file:\n\n{settings}")


def _show(title: str, certificate: dict[str, Any]) -> None:
    from controller.display import one_line

    print(one_line(title))
    for key in ("file", "sha256", "sha1", "expires"):
        print(one_line(f"    {key:8} {certificate[key]}"))
    print()
