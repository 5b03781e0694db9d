"""Copies a TDMS file's samples into an array for each channel, and finds how they are scaled."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from daq_app.storage.recordings.binary_file import BLOCK_BYTES, BinaryFile
from daq_app.storage.recordings.record_builder import UNSCALED
from daq_app.storage.recordings.tdms_metadata import Properties, TdmsObject
from daq_app.storage.recordings.tdms_segments import ChunkRun, ChunkSlot
from daq_app.storage.tdms_warnings import tdms_warnings

RawValues = dict[int | None, NDArray[Any]]  # by DAQmx scaler; None for a plain channel

_MAX_SCALES = 100
_MAX_DEGREE = 12
_RAW_SOURCE = 0xFFFFFFFF
_SCALED_AT_ONCE = 1 << 18


class ScaleError(Exception):
    """A channel's raw codes cannot be turned into values."""


def read_samples(file: BinaryFile, runs: list[ChunkRun]) -> dict[TdmsObject, RawValues]:
    """Read every channel in one pass through the file, in the type in which it is stored."""
    dtypes: dict[tuple[TdmsObject, int | None], np.dtype[Any]] = {}
    for slots in {id(run.slots): run.slots for run in runs}.values():
        for slot in slots:
            earlier = dtypes.setdefault((slot.channel, slot.scaler), slot.dtype.newbyteorder("="))
            if (earlier.kind == "V") != (slot.dtype.kind == "V"):
                raise file.damaged("a channel holds both times and numbers")
            if earlier.kind != "V":
                dtypes[slot.channel, slot.scaler] = np.result_type(earlier, slot.dtype)
    if sum(channel.count for channel, _ in dtypes) > 8 * file.size:
        raise file.damaged("its channels claim more samples than it holds")
    file.builder.check_size(
        0, sum(channel.count * dtype.itemsize for (channel, _), dtype in dtypes.items()), 1
    )
    arrays = {key: np.empty(key[0].count, dtype) for key, dtype in dtypes.items()}
    copier = _Copier(file, dict(arrays))
    for run in runs:
        copier.copy_run(run)
    if any(len(rest) for rest in copier.unfilled.values()):
        raise file.damaged("a channel changes the way in which it is stored")
    samples: dict[TdmsObject, RawValues] = {}
    for (channel, scaler), array in arrays.items():
        samples.setdefault(channel, {})[scaler] = array
    return samples


class _Copier:
    def __init__(self, file: BinaryFile, arrays: dict[tuple[TdmsObject, int | None], NDArray[Any]]) -> None:
        self.file, self.unfilled = file, arrays

    def copy_run(self, run: ChunkRun) -> None:
        if run.chunk_bytes <= BLOCK_BYTES:
            most = max(BLOCK_BYTES // run.stride, 1)
            for first in range(0, run.count, most):
                count = min(most, run.count - first)
                self._copy(run.slots, run.offset + first * run.stride, count, run.stride)
            return
        # A chunk that is too large to hold twice is copied in rows of the channels that are interleaved.
        groups: dict[tuple[int, int, int], list[ChunkSlot]] = {}
        for slot in run.slots:
            near = (
                key
                for key in groups
                if key[1:] == (slot.stride, slot.count) and abs(slot.offset - key[0]) < slot.stride
            )
            groups.setdefault(next(near, (slot.offset, slot.stride, slot.count)), []).append(slot)
        for chunk in range(run.count):
            for (_, stride, count), slots in groups.items():
                most = max(BLOCK_BYTES // stride, 1)
                for first in range(0, count, most):
                    parts = tuple(replace(slot, count=min(most, count - first)) for slot in slots)
                    self._copy(parts, run.offset + chunk * run.stride + first * stride, 1, 0)

    def _copy(self, slots: tuple[ChunkSlot, ...], offset: int, chunks: int, chunk_stride: int) -> None:
        slots = tuple(slot for slot in slots if slot.count)
        if not slots:
            return
        first = min(slot.offset for slot in slots)
        stop = max(slot.offset + (slot.count - 1) * slot.stride + slot.dtype.itemsize for slot in slots)
        data = self.file.read(offset + first, (chunks - 1) * chunk_stride + stop - first)
        for slot in slots:
            shape, key = (chunks, slot.count), (slot.channel, slot.scaler)
            stored: NDArray[Any] = np.ndarray(
                shape, slot.dtype, data, slot.offset - first, (chunk_stride, slot.stride)
            )
            if len(self.unfilled[key]) < stored.size:
                raise self.file.damaged("a channel is listed twice in one segment")
            target = self.unfilled[key][: stored.size].reshape(shape)
            target[:] = stored if slot.bit is None else stored >> slot.bit & 1
            self.unfilled[key] = self.unfilled[key][stored.size :]
        self.file.builder.report(0.1 + 0.9 * (offset + first + len(data)) / self.file.size)


def scaled_samples(raw: RawValues, *levels: Properties) -> tuple[NDArray[Any], tuple[float, ...]]:
    """Return (samples, the polynomial that scales them), by the properties of channel, group and file.

    Codes stay codes unless their scale is no monotonic polynomial, as a thermocouple's is not.
    """
    from nptdms.scaling import get_scaling

    try:
        if any(int(level.get("NI_Number_Of_Scales", 0)) > _MAX_SCALES for level in levels):
            raise ScaleError
        with tdms_warnings() as warnings:
            scaling = get_scaling(*levels)
        if warnings:
            raise ScaleError
        if scaling is None:
            return raw[None], UNSCALED
        if (found := _as_polynomial(scaling.scalings, raw)) and _is_monotonic(*found):
            return found[0], tuple(np.real(found[1].coef).tolist())
        values = np.empty(len(next(iter(raw.values()))))
        for first in range(0, len(values), _SCALED_AT_ONCE):
            part = {scaler: codes[first : first + _SCALED_AT_ONCE] for scaler, codes in raw.items()}
            values[first : first + _SCALED_AT_ONCE] = scaling.scale(
                SimpleNamespace(data=part.get(None), scaler_data=part)
            )
    except MemoryError:
        raise
    except Exception as error:  # npTDMS raises many unrelated types for a scale that is incomplete
        raise ScaleError from error
    return values, UNSCALED


def _as_polynomial(scalings: list[Any], raw: RawValues) -> tuple[NDArray[Any], Polynomial] | None:
    """Follow the chain of scales from the last to the codes. None if one of them is no polynomial."""
    from nptdms.scaling import DaqMxScalerScaling, LinearScaling, NoOpScaling, PolynomialScaling

    whole, source = Polynomial(UNSCALED), len(scalings) - 1
    for _ in range(len(scalings) + 1):
        if source == _RAW_SOURCE:
            return raw[None], whole
        step = scalings[source]
        if isinstance(step, DaqMxScalerScaling):
            return raw[step.scale_id], whole
        if isinstance(step, LinearScaling):
            whole = whole(Polynomial([step.intercept, step.slope]))
        elif (
            isinstance(step, PolynomialScaling) and 0 < whole.degree() * len(step.coefficients) <= _MAX_DEGREE
        ):
            whole = whole(Polynomial(step.coefficients))
        elif not isinstance(step, NoOpScaling):
            return None
        source = step.input_source
    return None


def _is_monotonic(codes: NDArray[Any], scale: Polynomial) -> bool:
    if scale.degree() < 2:
        return scale.degree() == 1
    slopes = scale.deriv()(np.linspace(float(codes.min()), float(codes.max()), 257))
    return bool((slopes > 0).all() or (slopes < 0).all())
