# A quarter-wave anti-reflection coating. A stack of uniform layers needs no period.
kind: grating
name: Quarter-wave coating on glass
variables:
  center: 550 nm
  index: 1.38                           # magnesium fluoride
  thickness: = center / (4 * index)
params:
  wavelength: {start: 400 nm, stop: 800 nm, points: 201}
  theta_deg: 30
  layers:
    - {thickness: = thickness, material: {n: = index}}
  below: {n: 1.52}
measures:                               # more summary values, from the result's arrays
  best_wavelength: {of: total_reflected, at: {polarization: TE}, reduce: argmin, along: wavelength}
  worst_visible: {of: total_reflected, at: {wavelength: {start: 450 nm, stop: 650 nm}}, reduce: max}
