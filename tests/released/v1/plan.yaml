# One gauge on three simulated recorders.
format: 1
name: released
devices:
  cdaq: {model: NI 9234, resource: cDAQ1Mod1, rate: 51.2 kS/s, sync: signal}
  dsa: {model: PXIe-4497, resource: PXI1Slot3, rate: 204.8 kS/s, sync: backplane}
  scope: {model: PXIe-5160, resource: PXI1Slot2, rate: 500 kS/s, sync: backplane}
sensors: sensors.yaml
channels:
  slow: {device: cdaq, input: 0, sensor: P1, unit: MPa, expected_peak: 8 MPa}
  middle: {device: dsa, input: 0, sensor: P1, unit: MPa, expected_peak: 8 MPa}
  fast: {device: scope, input: 0, sensor: P1, range: 5 V, unit: MPa, expected_peak: 8 MPa}
trigger: {channel: fast, level: 4 MPa, pre: 2 ms, post: 8 ms}
coverage: {k: 2}
simulation: {seed: 1, delay: 0.2 s, duration: 600 us, scatter: 0 %}
