# The speed of a shock front between two photo sensors on a tube.
format: 1
name: velocity

devices:
  scope: {model: PXIe-5160, resource: PXI1Slot2, rate: 12.5 MS/s}

channels:   # with no sensor, a channel reads volts
  photo_a: {device: scope, input: 0, range: 5 V}
  photo_b: {device: scope, input: 1, range: 5 V}

trigger: {channel: photo_a, level: 0.5 V, slope: rising, pre: 0.2 ms, post: 2 ms}

method:
  kind: velocity
  start: photo_a
  stop: photo_b
  spacing: {value: 1 m, standard: 2 mm}
  expected: 2022 m/s   # lets `daq check` see that the record is long enough
  timing:              # terms of the transit time, under any names
    edges: {standard: 0.2 us}
  instrument:          # the instrument's terms that are speeds
    rounding: {standard: 1 m/s}
  allowances:          # beyond the instrument: they count only in the full budget
    operator: {standard: 1 m/s}
    production: {standard: 10 m/s}
    conditions: {standard: 5 m/s}
  # To check the timer, feed both inputs from a pulse generator and add:
  # mode: calibration
  # interval: {value: 500 us, standard: 5 ns}

simulation:
  seed: 1
  delay: 0.3 s
  heights: [3.5 V, 1.8 V]   # unequal heights do not move the result
