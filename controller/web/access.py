"""Who may read: whoever has the token, or with no token, this machine under its own name."""

import base64
import codecs
import hmac
import re

from controller.errors import InputError
from controller.settings.site import Web

LONGEST_TOKEN = 1024
_TOKEN = re.compile(rb"[!-~]{1,%d}" % LONGEST_TOKEN)
_LOOPBACK = re.compile(r"(localhost\.?|127(\.\d{1,3}){3}|\[::1\])(:\d+)?", re.IGNORECASE)


def read_token(web: Web) -> bytes | None:
    """Raises InputError, which never quotes the token."""
    if web.token is not None and web.token_file:
        raise InputError("web.token and web.token_file are both set; keep one")
    if web.token_file:
        source = f"web.token_file: {web.token_file}"
        try:
            with web.token_file.open("rb") as file:
                written = file.read(2 * LONGEST_TOKEN).removeprefix(codecs.BOM_UTF8)
        except OSError as error:
            raise InputError(
                f"{source} cannot be read ({error.strerror}); check its path and owner"
            ) from None
    elif web.token is not None:
        source, written = "web.token", web.token.get_secret_value().encode(errors="replace")
    else:
        return None
    if not _TOKEN.fullmatch(token := written.strip()):
        fault = f"must be one word of at most {LONGEST_TOKEN} ASCII characters"
        raise InputError(
            f"{source} {fault if token else 'is empty'}; make a token with `openssl rand -hex 16`"
        )
    return token


def carries(authorization: str, token: bytes) -> bool:
    """Bearer is for Prometheus. Basic, under any user name, makes a browser ask for the token."""
    scheme, _, given = authorization.encode(errors="replace").partition(b" ")
    if scheme.lower() == b"basic":
        try:
            given = base64.b64decode(given).partition(b":")[2]
        except ValueError:
            return False
    elif scheme.lower() != b"bearer":
        return False
    return hmac.compare_digest(given.strip(), token)


def names_loopback(host: str) -> bool:
    """Any other name may be a web site that has pointed itself at this machine (DNS rebinding)."""
    return _LOOPBACK.fullmatch(host) is not None
