"""A gRPC channel on which no call waits for ever. NI's packages set no deadlines of their own."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import grpc

# What is asked while armed is answered at once, so silence means that the link is down.
_WHILE_ARMED = ("Read", "Fetch", "GetReadAttribute", "GetAttribute", "IsTaskDone", "AcquisitionStatus")
ANSWER_S = 3.0
_SET_UP_S = 30.0  # opening a session or committing a task can take many seconds
_SLOWEST_SAMPLES_PER_S = 50_000


class _Deadlines(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
    def __init__(self) -> None:
        self._answers = True

    def intercept_unary_unary(self, continuation: Callable[..., Any], details: Any, request: Any) -> Any:
        limited = SimpleNamespace(**{**details._asdict(), "timeout": self._limit_s(details.method, request)})
        call = continuation(limited, request)
        self._answers = call.code() not in (grpc.StatusCode.DEADLINE_EXCEEDED, grpc.StatusCode.UNAVAILABLE)
        return call

    def _limit_s(self, method: str, request: Any) -> float:
        if self._answers and not method.rpartition("/")[2].startswith(_WHILE_ARMED):
            return _SET_UP_S
        samples: int = getattr(request, "num_samples", 0) + getattr(request, "num_samps_per_chan", 0)
        wait_s: float = getattr(request, "timeout", 0.0)
        return ANSWER_S + wait_s + samples / _SLOWEST_SAMPLES_PER_S


def open_channel(address: str) -> Any:
    options = (
        ("grpc.max_receive_message_length", -1),
        ("grpc.enable_http_proxy", 0),  # the chassis is on the range's own network
        ("grpc.initial_reconnect_backoff_ms", 100),
        ("grpc.max_reconnect_backoff_ms", 1000),
        ("grpc.use_local_subchannel_pool", 1),  # or a new channel inherits the wait after a failed one
    )
    return grpc.intercept_channel(grpc.insecure_channel(address, options), _Deadlines())
