# A synthetic scan on 100 points: TE01 with 0.1 of TE12, 0.05 of TM11 and 0.03 of TE02 in amplitude, and 1 % noise.
# Leave out `field` to get only the grid to measure on.
kind: mode_content
name: Purity of TE01 in a 51 mm guide
params:
  wavelength: 8.6 mm
  radius: 25.5 mm
  scan: {file: data/mode_content_synthetic.csv}
  modes: [TE01, TE02, TM01, TM02, TE11, TE12, TE21, TM11, TM21]   # without this, as many as the points resolve
