"""Plans at low rates, which hold on a busy machine."""

ONE_DEVICE = """\
format: 1
name: one
devices:
  dsa: {model: PXIe-4497, resource: PXI1Slot3, rate: 20 kS/s}
channels:
  a: {input: 0, range: 10 V, expected_peak: 4 V}
  b: {input: 1, range: 10 V, expected_peak: 2 V}
trigger: {channel: a, level: 1 V, pre: 20 ms, post: 80 ms}
simulation: {seed: 3, delay: 0.2 s, duration: 4 ms}
"""

THREE_DEVICES = """\
format: 1
name: three
devices:
  cdaq: {model: NI 9234, resource: cDAQ1Mod1, rate: 51.2 kS/s, CDAQ}
  dsa: {model: PXIe-4497, resource: PXI1Slot3, rate: 204.8 kS/s, DSA}
  scope: {model: PXIe-5160, resource: PXI1Slot2, rate: 1.25 MS/s, SCOPE}
sensors:
  P: {sensitivity: 1 V/MPa}
channels:
  slow: {device: cdaq, input: 0, sensor: P, expected_peak: 4 MPa}
  middle: {device: dsa, input: 0, sensor: P, expected_peak: 4 MPa}
  fast: {device: scope, input: 0, sensor: P, range: 5 V, expected_peak: 4 MPa}
trigger: {TRIGGER, pre: 5 ms, post: 20 ms}
simulation: {seed: 2, delay: 0.2 s, duration: 400 us, scatter: 0 %}
"""


def one_device(changes=None, more=""):
    text = ONE_DEVICE
    for old, new in (changes or {}).items():
        assert old in text
        text = text.replace(old, new)
    return text + more


def three_devices(
    cdaq="sync: host", dsa="sync: host", scope="sync: host", trigger="channel: fast, level: 1 MPa"
):
    return (
        THREE_DEVICES.replace("CDAQ", cdaq)
        .replace("DSA", dsa)
        .replace("SCOPE", scope)
        .replace("TRIGGER", trigger)
    )
