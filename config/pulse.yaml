# The plainest test: the peak, rise time, width and impulse of a pulse on each channel.
# Check it with `daq check PLAN --simulate`, and rehearse with `daq run PLAN --simulate`.
format: 1
name: pulse

devices:
  cdaq:
    model: NI 9234
    resource: cDAQ1Mod1     # as `daq devices` lists it
    rate: 51.2 kS/s

sensors: sensors.yaml       # beside this plan

channels:
  table:
    input: 0
    sensor: A1
    unit: g
    excitation: 2 mA        # IEPE: arming waits until the sensor has settled
    expected_peak: 200 g    # lets `daq check` judge the headroom and the trigger level
  monitor:                  # with no sensor, a channel reads volts
    input: 1
    expected_peak: 2 V

trigger:
  channel: table            # or a list, of which any one triggers
  level: 20 g
  slope: rising
  hysteresis: 5 g
  pre: 20 ms                # kept before the trigger
  post: 80 ms               # and after it

simulation:                 # used only with --simulate
  seed: 1
  duration: 5 ms            # of the half-sine
