# For --replay with a real drop-tower impact, recorded at 51.2 kS/s.
format: 1
name: drop-tower

sensors:   # the recording names no uncertainty: this figure is an example
  A1: {uncertainty: {expanded: 5 %, k: 2}}

channels:
  table: {source: Acceleration_0, sensor: A1, unit: m/s^2}

trigger: {channel: table, level: 5000 m/s^2, slope: rising, pre: 20 ms, post: 80 ms}
