# An accelerometer's shock sensitivity, against strain gauges on a struck rod (ISO 5347-10).
format: 1
name: shock-calibration

devices:
  scope: {model: PXIe-5160, resource: PXI1Slot2, rate: 12.5 MS/s}

sensors:
  bridge:   # the strain gauges with their amplifier
    sensitivity: 40 mV/(um/m)
    uncertainty: {limit: 1 %}

channels:
  accelerometer: {device: scope, input: 0, range: 5 V}   # read in volts
  strain: {device: scope, input: 1, sensor: bridge, range: 2.5 V, unit: um/m}

trigger: {channel: strain, level: 5 um/m, slope: rising, pre: 0.3 ms, post: 0.7 ms}

method:
  kind: shock-calibration
  accelerometer: accelerometer   # channel names
  strain: strain
  rod_mass: {value: 49.3 g, limit: 1 %}   # between the gauges and the accelerometer
  accelerometer_mass: {value: 10 g, limit: 1 %}
  modulus: {value: 205 GPa, limit: 2 %}
  area: {value: 314.2 mm^2, limit: 1 %}
  limits: {output: 2 %, strain: 2 %, bridge_supply: 0.5 %}
  reference_sensitivity: 0.075 mV/(m/s^2)   # from a sinusoidal calibration

  # What the standard's scope is checked against
  rod_length: 0.25 m   # rings every 100 µs, so the pulse should last 50 µs
  level: 40000 m/s^2   # the highest intended
  temperature: 23 degC
  bandwidth: [2 Hz, 500 kHz]   # −3 dB points of the amplifiers and filters

  outside:   # further error limits, for use outside the calibrated levels
    strain_amplifier: {frequency: 0.5 %, amplitude: 0.2 %, instability: 0.1 %, environment: 0.2 %, range_tracking: 0.2 %}
    strain_gauges: {frequency: 0.5 %, amplitude: 0.5 %, instability: 0.1 %, environment: 0.5 %}
    accelerometer: {frequency: 2 %, amplitude: 2 %, instability: 0.5 %, environment: 1 %}
    accelerometer_amplifier: {frequency: 0.5 %, amplitude: 0.2 %, instability: 0.1 %, environment: 0.2 %, range_tracking: 0.2 %}
    filter: {frequency: 0.5 %, amplitude: 0.1 %, instability: 0.1 %, environment: 0.1 %}
    half_sine: 1 %
    peak_comparison: 0.5 %
    recorder_environment: 0.2 %

simulation:
  seed: 1
  delay: 0.3 s
  deviation: 2 %   # of the true sensitivity from the reference
  levels: [40000 m/s^2, 20000 m/s^2]   # taken in turn
