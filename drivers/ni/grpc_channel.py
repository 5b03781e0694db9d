"""A gRPC channel that gives every call a deadline. NI's packages set none of their own."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import grpc

# The calls made while armed are answered at once, so no reply means that the link is down.
_FAST_CALLS = ("Read", "Fetch", "GetReadAttribute", "GetAttribute", "IsTaskDone", "AcquisitionStatus")
REPLY_TIMEOUT_S = 3.0
_SETUP_TIMEOUT_S = 30.0  # opening a session or committing a task can take many seconds
_SLOWEST_SAMPLES_PER_S = 50_000


class _DeadlineInterceptor(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
    def __init__(self) -> None:
        self._link_up = True

    def intercept_unary_unary(self, continuation: Callable[..., Any], details: Any, request: Any) -> Any:
        limited = SimpleNamespace(
            **{**details._asdict(), "timeout": self._timeout_s(details.method, request)}
        )
        call = continuation(limited, request)
        self._link_up = call.code() not in (grpc.StatusCode.DEADLINE_EXCEEDED, grpc.StatusCode.UNAVAILABLE)
        return call

    def _timeout_s(self, method: str, request: Any) -> float:
        if self._link_up and not method.rpartition("/")[2].startswith(_FAST_CALLS):
            return _SETUP_TIMEOUT_S
        samples: int = getattr(request, "num_samples", 0) + getattr(request, "num_samps_per_chan", 0)
        wait_s: float = getattr(request, "timeout", 0.0)
        return REPLY_TIMEOUT_S + wait_s + samples / _SLOWEST_SAMPLES_PER_S


def open_channel(address: str) -> Any:
    options = (
        ("grpc.max_receive_message_length", -1),
        ("grpc.enable_http_proxy", 0),  # the chassis is on the range's own network
        ("grpc.initial_reconnect_backoff_ms", 100),
        ("grpc.max_reconnect_backoff_ms", 1000),
        ("grpc.use_local_subchannel_pool", 1),  # or a new channel inherits the wait after a failed one
    )
    return grpc.intercept_channel(grpc.insecure_channel(address, options), _DeadlineInterceptor())
