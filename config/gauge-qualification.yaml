# Three pressure gauges on test against two reference gauges (AEP-51). A verdict takes ten rounds.
# Note the gauges' temperature and battery voltage with each round, like "21 °C, 3.6 V".
format: 1
name: gauge-qualification

devices:
  recorder: {model: PXIe-4497, resource: PXI1Slot3, rate: 204.8 kS/s}

sensors:
  reference_a: &reference
    sensitivity: 12 mV/MPa
    range: 700 MPa
    uncertainty: {expanded: 0.8 %, k: 2}
  reference_b: *reference
  gauge_1: &gauge
    sensitivity: 15 mV/MPa
    range: 500 MPa
    uncertainty: {expanded: 1 %, k: 2}
  gauge_2: *gauge
  gauge_3: *gauge

channels:
  ref_a: {device: recorder, input: 0, sensor: reference_a, range: 10 V, unit: MPa}
  ref_b: {device: recorder, input: 1, sensor: reference_b, range: 10 V, unit: MPa}
  g1: {device: recorder, input: 2, sensor: gauge_1, range: 10 V, unit: MPa}
  g2: {device: recorder, input: 3, sensor: gauge_2, range: 10 V, unit: MPa}
  g3: {device: recorder, input: 4, sensor: gauge_3, range: 10 V, unit: MPa}

trigger: {channel: ref_a, level: 35 MPa, slope: rising, pre: 20 ms, post: 60 ms}

method:
  kind: gauge-qualification
  use: artillery   # sets the range: artillery 500 MPa, tank 800 MPa, mortar 150 MPa
  references: [ref_a, ref_b]
  gauges: [g1, g2, g3]
  resolution: 0.1 MPa
  # pre_test: [1, 2]   # rounds that do not count
  # corrections:
  #   - {channel: g2, bias: 3 %, reason: Its sensitivity was entered from the wrong certificate.}

simulation:
  seed: 1
  delay: 0.2 s
  pressure: 360 MPa
  bias: {g2: 3 %}   # so that one gauge fails
