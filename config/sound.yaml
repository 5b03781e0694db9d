# The noise of a machine: its levels at the operator's place, and its sound power from an intensity probe.
format: 1
name: sound

devices:
  cdaq: {model: NI 9234, resource: cDAQ1Mod1, rate: 51.2 kS/s}

sensors:
  M1: &microphone
    sensitivity: 50 mV/Pa
    uncertainty: {expanded: 2.3 %, k: 2}   # a certificate's 0.2 dB
  M2: *microphone
  M3: *microphone

# 'window' is the time over which the levels are taken.
channels:
  front:    {input: 0, sensor: M1, excitation: 2 mA, distance: 1 m, window: [0 s, 1 s]}
  rear:     {input: 1, sensor: M2, excitation: 2 mA, distance: 1 m, window: [0 s, 1 s]}
  operator: {input: 2, sensor: M3, excitation: 2 mA, distance: 2 m, window: [0 s, 1 s]}

# The machine's start triggers. For a sound that is already there, leave out channel and level: trigger by hand.
trigger: {channel: front, level: 0.3 Pa, pre: 0.55 s, post: 1 s, hold_off: 1.5 s}

method:
  kind: sound
  weighting: A                  # of the fast, slow and impulse levels, the exposure and the corrections
  expected_level: 94 dB         # unweighted, at the nearest microphone: for the checks before the shot
  bands: [50 Hz, 10 kHz]        # third octaves
  ambient: {window: [-0.55 s, -0.05 s]}   # or one that was measured earlier: {level: 60 dB}
  dose: {criterion: 85 dB, exchange_rate: 3 dB, exposure_time: 4 h}
  allowances:
    microphone response: {limit: 0.3 dB}
  intensity:
    pair: [front, rear]         # positive from the first to the second
    spacing: {value: 12 mm, limit: 0.1 mm}
    phase_mismatch: {limit: 0.05 deg}
  surface: {value: 6.28 m^2, limit: 2 %}  # each shot of a series stands for an equal part of it
  # To calibrate instead, put the calibrator on a microphone and add:
  # calibrator: {level: {value: 94 dB, expanded: 0.15 dB, k: 2}, frequency: 1 kHz}

simulation:                     # used only with --simulate
  seed: 1
  delay: 0.1 s
  ambient: 60 dB
