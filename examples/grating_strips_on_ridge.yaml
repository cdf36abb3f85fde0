# After Umeda 2012, Figs. 7 and 8: perfect strips on both faces of a slanted dielectric ridge, at normal incidence.
# The strips are assumed to be as wide as the ridge. For the paper's other shapes, set top_offset to 0 (rectangle),
# and then widen the top and its strip (inverted trapezoid).
kind: grating
name: Strips on both faces of a slanted ridge
params:
  period: 10 mm
  frequency: {start: 3 GHz, stop: 57 GHz, points: 55}   # period / wavelength from 0.1 to 1.9
  tolerance: 1.0e-3
  layers:
    - strips:
        - {center: 1 mm, width: 5 mm}
    - thickness: 3 mm
      slices: 20           # a staircase, as in the paper; leave it out for the smooth shape
      profiles:
        - {type: trapezoid, bottom_width: 5 mm, top_width: 5 mm, top_offset: 1 mm, material: {eps: 1.5}}
    - strips:
        - {center: 0 mm, width: 5 mm}
  near_field: {frequency: 36 GHz}
