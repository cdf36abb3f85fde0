# Speed, heading, period and size of a simulated walker, from two seconds of echoes (Saho 2011, section 5).
kind: doppler_imaging
name: walker
params:
  radar: {spacing: 6 mm, pulse_interval: 1.04 ms, height: 30 cm}
  scene:
    type: walker
    speed: 1.59 m/s
    direction_deg: 43.7
    period: 1.16 s
    height: 173 cm
    stride: 64 cm
    width: 60 cm
