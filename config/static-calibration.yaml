# A pressure sensor's sensitivity against a reference sensor: one held load a shot, up and then down.
format: 1
name: static-calibration

devices:
  recorder: {model: NI 9234, resource: cDAQ1Mod1, rate: 51.2 kS/s}

sensors:
  P1:   # being calibrated: its old sensitivity only sets the scale of the traces
    sensitivity: 80 mV/MPa
    range: 50 MPa
    uncertainty: {expanded: 3 %, k: 2}
  standard:
    sensitivity: 50 mV/MPa
    range: 80 MPa
    uncertainty: {expanded: 0.1 %, k: 2}

channels:
  gauge: {device: recorder, input: 0, sensor: P1, range: 5 V, unit: MPa}
  reference: {device: recorder, input: 1, sensor: standard, range: 5 V, unit: MPa}

# For loads that stand still, such as dead weights, keep only pre and post and trigger by hand.
trigger: {channel: reference, level: 2 MPa, slope: rising, pre: 40 ms, post: 160 ms}

method:
  kind: static-calibration
  channel: gauge
  reference: reference   # or list the loads by shot: applied: [10 MPa, 20 MPa, 30 MPa]
  steady: [60 ms, 160 ms]   # where the level is read; 100 ms holds whole periods of 50 and 60 Hz hum
  tolerance: {reading: 0.5 %, full_scale: 0.2 %}   # whichever is greater

simulation:
  seed: 1
  delay: 0.2 s
  loads: [10 MPa, 20 MPa, 30 MPa, 40 MPa, 50 MPa, 40 MPa, 30 MPa, 20 MPa, 10 MPa]
  deviation: 1.5 %   # of the true sensitivity from the old one
