format: 1
sensors:
  P1:
    model: example
    serial: "0042"
    sensitivity: 500 mV/MPa
    uncertainty: {expanded: 3 %, k: 2}
