"""OPC UA failures, in words that an operator can act on."""

from asyncua import ua
from asyncua.ua.uaerrors import UaStatusCodeError

from drivers import reconnect

_DISTRUSTED = (
    "the server rejects our certificate; add it to the PLC's trusted clients, "
    "and check the PLC's clock"
)
NEEDS_SECURITY = "the server requires security; set it up with `coldshift cert`"
_FULL = "the server has no session free; close another client, or wait"
_BAD_LOGIN = "the server rejects the login; check username and password"
_NOT_WRITABLE = "the node cannot be written; allow OPC UA write access to it in the PLC"
_ADVICE = {
    "BadNodeIdUnknown": "the server has no such node; list them with `coldshift browse`",
    "BadAttributeIdInvalid": "the node is not a variable",
    "BadNotReadable": "the node cannot be read; allow OPC UA read access to it in the PLC",
    "BadNotWritable": _NOT_WRITABLE,
    "BadWriteNotSupported": _NOT_WRITABLE,
    "BadUserAccessDenied": "access is denied; check username and password, and that user's rights",
    "BadIdentityTokenInvalid": _BAD_LOGIN,
    "BadIdentityTokenRejected": _BAD_LOGIN,
    "BadTooManySessions": _FULL,
    "BadMaxConnectionsReached": _FULL,
    "BadSecurityModeRejected": NEEDS_SECURITY,
    "BadSecurityPolicyRejected": NEEDS_SECURITY,
    "BadSecurityChecksFailed": _DISTRUSTED,
    "BadCertificateUntrusted": _DISTRUSTED,
    "BadCertificateInvalid": _DISTRUSTED,
    "BadCertificateTimeInvalid": "our certificate has expired, or the PLC's clock is wrong",
    "BadOutOfRange": "the value is outside the range that the PLC allows",
}
_INFO_TYPE, _DATA_VALUE = 0xC00, 0x400
_LIMITS = ("", ", at the low limit", ", at the high limit", ", and held constant")
_LINK_WORDS = (
    "Session",
    "SecureChannel",
    "SecurityChecks",
    "Connect",
    "Communication",
    "Timeout",
    "Tcp",
    "Shutdown",
    "ServerHalted",
)


def describe_status(status: ua.StatusCode) -> str:
    code = _code(status)
    of_a_value = status.value & _INFO_TYPE == _DATA_VALUE
    limit = _LIMITS[status.value >> 8 & 3] if of_a_value else ""
    return f"{_ADVICE.get(code.name) or code.doc.rstrip('.')} ({code.name}){limit}"


def _code(status: ua.StatusCode) -> ua.StatusCode:
    """Without the flags in its lower half (OPC 10000-4, StatusCode), which have no names."""
    return ua.StatusCode(ua.UInt32(status.value & 0xFFFF0000))


def is_busy(status: ua.StatusCode) -> bool:
    return _code(status).name in ("BadResourceUnavailable", "BadServerTooBusy")


def is_link_fault(status: ua.StatusCode) -> bool:
    """Whether the request was lost on the way, rather than considered and refused."""
    return any(word in _code(status).name for word in _LINK_WORDS)


def explain(error: Exception, timeout_s: float) -> str:
    if isinstance(error, UaStatusCodeError):
        return describe_status(ua.StatusCode(error.code))
    return reconnect.explain(error, timeout_s)
