# Sensors that plans share: a plan names this file with `sensors: sensors.yaml`.
# These figures are examples. Replace them with those of your own certificates.
format: 1

sensors:
  P1: &underwater
    model: W138A10
    # serial: 10234             # with a serial number, its rounds are counted
    # calibrated: 2026-03-14    # `daq check` warns a year later, or after 100 rounds
    sensitivity: 0.073 mV/kPa
    range: 68950 kPa
    resolution: 0.14 kPa
    rise_time: 1.5 us
    uncertainty: {expanded: 3 %, k: 2}
  P2:
    <<: *underwater             # all of P1's figures, except those given here
    sensitivity: 0.0741 mV/kPa
  P3:
    <<: *underwater
    sensitivity: 0.0722 mV/kPa

  A1:
    model: IEPE accelerometer
    sensitivity: 10 mV/g
    range: 500 g
    source_impedance: 100 ohm   # readings are corrected for the recorder's loading
    uncertainty: {expanded: 2 %, k: 2}
