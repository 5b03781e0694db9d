"""The settings that an instrument writes above or beside its samples: rate, start time, names, units."""

import re
from dataclasses import dataclass, field

from daq_app.storage.recordings.headings import parse_heading
from daq_app.text.cells import trimmed
from daq_app.text.numbers import NumberError, parse_number

_KEYS = {
    "names": "tracename source channelname channelnames channel name names signal signalname "
    "kanal kanalname bezeichnung voie canal canale",
    "units": "vunit verticalunit verticalunits yunit yunits unit units einheit einheiten unité unidad unità",
    "time_unit": "hunit horizontalunit horizontalunits xunit xunits",
    "rate": "samplerate samplingrate samplingfrequency samplefrequency samplingfreq scanrate "
    "rate fs abtastrate abtastfrequenz messrate",
    "step": "sampleinterval samplinginterval sampleperiod samplingperiod hresolution increment xincrement "
    "xinc tinc deltax deltat dt timestep timeinterval timeincrement abtastintervall",
    "start": "start hoffset x0 t0 xstart xorigin xorg starttime startzeit timeoffset "
    "timeoffirstsample firstsampletime",
    "length": "recordlength blocksize points",
}
_MEANINGS = {key: meaning for meaning, keys in _KEYS.items() for key in keys.split()}
_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1.0}
_PREFIXES |= {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_PREFIX = f"([{''.join(_PREFIXES)}]?)"
_RATE_UNIT = re.compile(rf"{_PREFIX}(?i:hz|sa?/s|sps|samples/s(?:ec(?:ond)?)?|1/s)?")
_TIME_UNIT = re.compile(rf"{_PREFIX}(?i:s|sec|seconds?)?")
_QUANTITY = re.compile(r"([-+]?[\d.,][\d., ]*(?:[eE][-+]?\d+)?)\s*(.*)")
_KEY_THEN_VALUE = re.compile(r"([^:=]*)[:=]\s*(.*)|(\D*) ([-+]?\d.*)")
_CHANNEL_PREFIX = re.compile(r"\ACH?\d+ ?: ?")


@dataclass
class InstrumentSettings:
    found: dict[str, tuple[str, list[str]]] = field(default_factory=dict)  # the key's unit, and its values

    def add_if_known(self, cells: list[str], beside: bool = False) -> bool:
        """Store the row and return True if it is a known setting.

        Settings `beside` the samples come one channel at a time, so their values are appended to earlier
        ones.
        """
        key, values = _key_and_values(cells)
        heading = parse_heading(key)
        meaning = _meaning(heading.name)
        if meaning not in ("names", "units"):
            values = list(filter(None, values))  # only names and units stand over their columns
        if meaning is None or not values:
            return False
        earlier = self.found[meaning][1] if beside and meaning in self.found else []
        self.found[meaning] = heading.unit, earlier + values
        return True

    def texts(self, meaning: str) -> list[str]:
        return self.found.get(meaning, ("", []))[1]

    @property
    def step_s(self) -> float | None:
        step_s, rate_hz = self._quantity("step", _TIME_UNIT), self._quantity("rate", _RATE_UNIT)
        # The rate is the less likely to be rounded; but a scope may save fewer samples than it took.
        if rate_hz and rate_hz > 0 and (not step_s or abs(step_s * rate_hz - 1) < 1e-3):
            return 1 / rate_hz
        return step_s if step_s and step_s > 0 else None

    @property
    def start_s(self) -> float:
        return self._quantity("start", _TIME_UNIT) or 0.0

    @property
    def length(self) -> float | None:
        return self._quantity("length", re.compile("()(?:Points)?"))

    def _quantity(self, meaning: str, units: re.Pattern[str]) -> float | None:
        """A setting's value in SI units; None if it is missing, unreadable or differs between channels."""
        unit, values = self.found.get(meaning, ("", []))
        if len(values) == 2 and values[1][:1].isalpha():
            values = [" ".join(values)]
        match = _QUANTITY.fullmatch(values[0]) if len(set(values)) == 1 else None
        prefix = match and units.fullmatch(match[2] or unit)
        if not match or not prefix:
            return None
        try:
            return parse_number(match[1]) * _PREFIXES[prefix[1]]
        except NumberError:
            return None


def is_label_of_names(cell: str) -> bool:
    """Whether it is a word like `Channel`, which may begin a row of names or head a column."""
    return _meaning(cell) == "names"


def _meaning(key: str) -> str | None:
    return _MEANINGS.get(re.sub(r"[\W_]", "", key.lower()))


def _key_and_values(cells: list[str]) -> tuple[str, list[str]]:
    key, *values = cells or [""]
    if match := _KEY_THEN_VALUE.fullmatch(key[:200]):
        key, first = match[1] or match[3] or "", match[2] or match[4] or ""
        values.insert(0, first)
    # A row may repeat its key for each channel.
    values = [value.removeprefix(key).lstrip(":= ") for value in values]
    return key, [_CHANNEL_PREFIX.sub("", value) for value in trimmed(trimmed(values)[::-1])[::-1]]
