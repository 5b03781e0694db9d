# Three gauges, each wired to three recorders: one shot at three rates, on one time axis.
# It shows how much of a shock front's peak a slow recorder misses.
format: 1
name: three-recorders

# The PXI cards share their chassis's clock. The cDAQ module cannot, so it is aligned on
# the gauges that it has in common with them.
devices:
  cdaq:  {model: NI 9234,   resource: cDAQ1Mod1, rate: 51.2 kS/s,  sync: signal}
  dsa:   {model: PXIe-4497, resource: PXI1Slot3, rate: 204.8 kS/s, sync: backplane}
  scope: {model: PXIe-5160, resource: PXI1Slot2, rate: 12.5 MS/s,  sync: backplane}

sensors: sensors.yaml       # beside this plan

channels:                   # `<<: *name` takes the keys of the channel marked `&name`
  p2m_5160: &p2m {device: scope, input: 0, sensor: P1, range: 5 V, unit: MPa, distance: 2 m, excitation: external}
  p4m_5160: &p4m {<<: *p2m, input: 1, sensor: P2, range: 2.5 V, distance: 4 m}
  p6m_5160: &p6m {<<: *p2m, input: 2, sensor: P3, range: 1 V, distance: 6 m}
  p2m_4497: {<<: *p2m, device: dsa, range: 10 V}
  p4m_4497: {<<: *p4m, device: dsa, range: 10 V}
  p6m_4497: {<<: *p6m, device: dsa, range: 10 V}
  p2m_9234: {<<: *p2m, device: cdaq}
  p4m_9234: {<<: *p4m, device: cdaq, range: 5 V}
  p6m_9234: {<<: *p6m, device: cdaq, range: 5 V}

# A trigger on one device captures all of them.
trigger: {channel: p2m_5160, level: 2 MPa, slope: rising, pre: 5 ms, post: 95 ms, hold_off: 500 ms}

method:
  kind: underwater
  mass: {value: 1 kg, expanded: 3 %, k: 2, resolution: 1 g}
  distance_uncertainty: {expanded: 3 %, k: 2, resolution: 1 mm}
  water: {temperature: 15 degC, salinity: 35, depth: 5 m}

simulation: {seed: 1, delay: 1 s}   # used only with --simulate
