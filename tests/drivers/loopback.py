"""A stand-in for NI's gRPC Device Server, on 127.0.0.1, built from the stubs in NI's packages.

Like the real one it turns each request into the C call of the same name, keeps sessions by name when a
client goes away, and sends the driver's error code as trailing metadata.
"""

import inspect
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import grpc
import numpy as np
from nidaqmx import _library_interpreter as daqmx_library
from nidaqmx._stubs import nidaqmx_pb2
from nidaqmx.errors import DaqError, DaqReadError
from niscope import _library_interpreter as scope_library
from niscope import niscope_pb2
from niscope.errors import DriverError

WAVEFORM_FACTS = ("absolute_initial_x", "relative_initial_x", "x_increment", "offset", "gain")


class LoopbackServer:
    """Serves whatever stand-ins are installed in this process."""

    def __init__(self):
        self.tells_gain = True  # False answers a fetch of volts with the scale of volts
        self._sessions = {}
        self._link_up = threading.Event()
        self._link_up.set()
        self._port = 0
        self.connect()

    @property
    def address(self):
        return f"127.0.0.1:{self._port}"

    def connect(self):
        self._pool = ThreadPoolExecutor(8)
        self._server = grpc.server(self._pool)
        for module, name, call in (
            (nidaqmx_pb2, "NiDAQmx", self._daqmx),
            (niscope_pb2, "NiScope", self._scope),
        ):
            service = module.DESCRIPTOR.services_by_name[name]
            handlers = {method.name: self._handler(module, method, call) for method in service.methods}
            self._server.add_generic_rpc_handlers(
                [grpc.method_handlers_generic_handler(service.full_name, handlers)]
            )
        self._port = self._server.add_insecure_port(self.address)
        self._server.start()

    def drop(self):
        """Close every connection, as a switch that loses power may. The sessions live on."""
        self._server.stop(None).wait()
        self._link_up.set()
        self._pool.shutdown()

    def fall_silent(self):
        """Keep the connections and answer nothing, as a cut cable does."""
        self._link_up.clear()

    def _handler(self, module, method, call):
        def handle(request, context):
            response = getattr(module, method.output_type.name)()
            self._link_up.wait()
            if not context.is_active():
                return response
            try:
                call(method.name, request, response)
            except (DaqError, DriverError) as error:
                code = error.error_code if isinstance(error, DaqError) else error.code
                metadata = [("ni-error", str(code))]
                if isinstance(error, DaqReadError):
                    metadata.append(("ni-samps-per-chan-read", str(error.samps_per_chan_read)))
                context.set_trailing_metadata(metadata)
                context.abort(grpc.StatusCode.UNKNOWN, str(error))
            return response

        return grpc.unary_unary_rpc_method_handler(
            handle,
            lambda data: getattr(module, method.input_type.name).FromString(data),
            lambda response: response.SerializeToString(),
        )

    def _open(self, name, create, handle_field, response):
        response.new_session_initialized = name not in self._sessions
        if response.new_session_initialized:
            self._sessions[name] = create()
        handle_field.name = name

    def _daqmx(self, name, request, response):
        library = daqmx_library.LibraryInterpreter()
        if name == "CreateTask":
            session = request.session_name
            self._open(session, lambda: library.create_task(session)[0], response.task, response)
            return
        known = {"task": self._sessions[request.task.name]} if hasattr(request, "task") else {}
        if name == "ReadBinaryI32":
            _read(library, known["task"], request, response)
        else:
            _answer(response, _call(library, name, request, known, enum=int))
        if name == "ClearTask":
            del self._sessions[request.task.name]

    def _scope(self, name, request, response):
        if name == "InitWithOptions":
            self._open(request.session_name, partial(_open_scope, request), response.vi, response)
            return
        library = self._sessions[request.vi.name]
        if name == "Fetch":
            volts, infos = library.fetch(request.channel_list, request.timeout, request.num_samples)
            response.waveform.extend(volts)
            for info in infos:
                facts = {fact: getattr(info, fact) for fact in WAVEFORM_FACTS}
                facts |= {} if self.tells_gain else {"gain": 1.0, "offset": 0.0}
                response.wfm_info.add(actual_samples=info._actual_samples, **facts)
        elif name == "GetChannelNameFromString":
            response.name = library.get_channel_names(request.index)
        else:
            _answer(response, _call(library, name, request, {}, enum=lambda raw: SimpleNamespace(value=raw)))
        if name == "Close":
            del self._sessions[request.vi.name]


def _open_scope(request):
    library = scope_library.LibraryInterpreter("windows-1251")
    library.set_session_handle(library.init_with_options(request.resource_name, False, False, ""))
    return library


def _read(library, task, request, response):
    codes = np.zeros(request.array_size_in_samps, np.int32)
    try:
        _, response.samps_per_chan_read = library.read_binary_i32(
            task, request.num_samps_per_chan, request.timeout, request.fill_mode_raw, codes
        )
    except DaqReadError as error:
        if error.error_code != -200284:  # only a timeout comes back with its samples
            raise
        response.status, response.samps_per_chan_read = error.error_code, error.samps_per_chan_read
    response.read_array.extend(codes.tolist())


def _call(library, name, request, known, enum):
    method = next(getattr(library, each) for each in dir(library) if each.replace("_", "") == name.lower())
    arguments = dict(known)
    for parameter in inspect.signature(method).parameters.keys() - {*known, "size_hint"}:
        if hasattr(request, f"{parameter}_raw"):
            raw = getattr(request, f"{parameter}_raw")
            arguments[parameter] = raw if parameter == "value" else enum(raw)
        else:
            arguments[parameter] = getattr(request, parameter)
    return method(**arguments)


def _answer(response, result):
    if result is None:
        return
    names = [field.name for field in response.DESCRIPTOR.fields if field.name != "status"]
    names = [name for name in names if f"{name}_raw" not in names]
    for name, value in zip(names, result if isinstance(result, tuple) else (result,), strict=True):
        if not isinstance(value, list):
            setattr(response, name, getattr(value, "value", value))
        elif isinstance(getattr(response, name), bytes):
            setattr(response, name, bytes(value))
        else:
            getattr(response, name).extend(value)
