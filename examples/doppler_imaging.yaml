# Three balls on a turntable, imaged to well under a millimetre by a radar whose pulse is 30 cm long (Saho 2011).
kind: doppler_imaging
name: three rotating targets
params:
  radar: {frequency: 26.4 GHz, pulse_interval: 1.29 ms, range_resolution: 30 cm, spacing: 5 cm}
  scene:                      # or measurement: {file: samples.csv}, with motion
    type: rotating
    center: [0, 1.3 m]
    rate: 0.75 Hz
    targets:
      - {radius: 33 mm, distance: 80 mm, angle_deg: 0}
      - {radius: 33 mm, distance: 80 mm, angle_deg: 120}
      - {radius: 33 mm, distance: 80 mm, angle_deg: 240}
  distribution: spwd          # or stft, which is faster
