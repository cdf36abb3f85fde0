# After Umeda 2012, Fig. 11: Joule loss of resistive strips (R = Z0 / 4) in a trapezoidal ridge, for travelling and
# evanescent incidence. The loss is zero at grazing, where n sin(theta) = 1. The paper embeds up to 21 strips, a
# twentieth of the height apart; here are the first five. The widths of ridge and strips are assumed.
kind: grating
name: Joule loss of strips in a trapezoidal ridge
params:
  wavelength: 10 mm
  period: 12 mm
  transverse_index: {start: 0, stop: 2, points: 41}   # n sin(theta), in place of theta_deg
  tolerance: 3.0e-3
  layers:
    - thickness: 6 mm
      slices: 20
      profiles:
        - {type: trapezoid, bottom_width: 8.4 mm, top_width: 6 mm, material: {eps: 1.5}}
      strips:
        - {depth: 0 mm, width: 6 mm, sheet_resistance: 94.18 ohm}
        - {depth: 0.3 mm, width: 6.12 mm, sheet_resistance: 94.18 ohm}
        - {depth: 0.6 mm, width: 6.24 mm, sheet_resistance: 94.18 ohm}
        - {depth: 0.9 mm, width: 6.36 mm, sheet_resistance: 94.18 ohm}
        - {depth: 1.2 mm, width: 6.48 mm, sheet_resistance: 94.18 ohm}
  near_field: {transverse_index: 0.4}   # the currents are drawn at this point too
