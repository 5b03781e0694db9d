# A blast trial as a range runs it: 1 kg on the ground, four gauges in a row, one in a wall, an accelerometer
# on a plate, a blind gauge and a break wire. Enter each shot's mass with --set method.mass="2 kg".
format: 1
name: blast-trial

fields: {lot: A12, operator: ""}   # asked for with each shot

devices:
  dsa: {model: PXIe-4497, resource: PXI1Slot3, rate: 204.8 kS/s}

sensors:
  B1: &pencil
    sensitivity: 7.25 mV/kPa
    range: 690 kPa
    rise_time: 4 us
    time_constant: 0.5 s
    uncertainty: {expanded: 2 %, k: 2}
  B2: *pencil
  B3: *pencil
  B4: *pencil
  B5: *pencil
  Q1: {sensitivity: 2.5 pC/psi, range: 1000 psi, rise_time: 2 us, uncertainty: {expanded: 2 %, k: 2}}
  S1: {sensitivity: 0.02 mV/V/g, range: 2000 g, uncertainty: {expanded: 3 %, k: 2}}   # a bridge

conditioners:
  charge: {gain: 100 mV/pC, uncertainty: {standard: 0.5 %}, output_limit: 10 V, low_pass: 200 kHz, time_constant: 2 s}
  bridge: {gain: 50, supply: 10 V, uncertainty: {limit: 0.5 %}, output_limit: 10 V}
  icp:    {gain: 20 dB, current: 8 mA, uncertainty: {limit: 1 %}, output_limit: 10 V, time_constant: 10 s}

channels:
  p4m:  {input: 0, sensor: B1, excitation: 4 mA, cable: 30 m, position: [4 m, 0 m, 0 m]}
  p5m:  {input: 1, sensor: B2, excitation: 4 mA, cable: 30 m, position: [5 m, 0 m, 0 m], range: 1 V}
  p7m:  {input: 2, sensor: B3, excitation: 4 mA, cable: 30 m, position: [7 m, 0 m, 0 m], range: 1 V}
  p10m: {input: 3, sensor: B4, conditioner: icp, cable: 300 m, position: [10 m, 0 m, 0 m]}
  wall:
    input: 4
    description: North wall
    sensor: Q1
    conditioner: charge
    unit: kPa
    position: [0 m, 6 m, 0 m]
    orientation: reflected
    limits: {best_peak: {max: 200 kPa}}
  plate:
    input: 5
    description: Door of the shelter
    sensor: S1
    conditioner: bridge
    expected_peak: 300 g
    method: {kind: mechanical-shock, expected_duration: 2 ms}
    filter: CFC 1000
  dummy: {input: 6, role: blind, sensor: B5, excitation: 4 mA, range: 1 V, description: Capped gauge beside p5m}
  wire:  {input: 7, role: time-zero, expected_peak: 5 V, description: Break wire on the charge}
  spare: {input: 8, enabled: false}

trigger: {channel: wire, level: 2 V, slope: rising, pre: 10 ms, post: 70 ms}

method:
  kind: air-blast
  mass: {value: 1 kg, expanded: 3 %, k: 2}
  equivalence: 1.0             # kg of TNT for each kg of the charge
  burst: surface
  position: [0 m, 0 m, 0 m]    # of the charge
  distance_uncertainty: {limit: 10 mm}
  air: {temperature: 15 degC, pressure: 101.325 kPa, wind: 1 m/s}

simulation:                    # used only with --simulate
  seed: 1
  delay: 0.3 s
