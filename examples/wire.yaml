# A current step runs along an endless wire and round a right-angled bend (Ikoma 2011, section 5.1).
# Its field crosses the corner, so current appears on the second arm before the step itself gets there.
kind: wire
name: step round a bend
params:
  radius: 1 mm
  wires:
    - points: [[0, 0, 0], [30 mm, 0, 0], [30 mm, 30 mm, 0]]
      endless: both                 # nothing reflects from the two ends
  source: {type: current, amplitude: 1 A}
  waveform: {type: step, rise_time: 20 ps}
  probes: [[10 mm, 0, 0], [30 mm, 20 mm, 0]]
  duration: 400 ps                  # leave out to run until the currents settle
