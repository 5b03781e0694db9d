# A drop test: one accelerometer on the table and one on the item under test.
format: 1
name: mechanical-shock

devices:
  cdaq: {model: NI 9234, resource: cDAQ1Mod1, rate: 51.2 kS/s}

sensors:
  A1: &accelerometer
    sensitivity: 1 mV/g
    range: 5000 g
    uncertainty: {expanded: 2.5 %, k: 2}
  A2: *accelerometer

channels:
  table: {input: 0, sensor: A1, unit: g, excitation: 2 mA, expected_peak: 500 g}
  item:  {input: 1, sensor: A2, unit: g, excitation: 2 mA, expected_peak: 800 g}

# Leave time after the shock: the checks of the zero and the velocity need the gauges at rest.
trigger: {channel: table, level: 50 g, slope: rising, pre: 20 ms, post: 100 ms}

method:
  kind: mechanical-shock
  q: 10                     # 5 % of critical damping
  lowest: 20 Hz             # of the shock response spectrum
  highest: 5 kHz            # at most a tenth of the sample rate
  expected_duration: 1 ms   # of the pulse: for the checks of the rate and the record's length

simulation:                 # used only with --simulate
  seed: 1
  delay: 0.3 s
  # zero_shift: 2 %         # a damaged accelerometer, to see the checks speak
