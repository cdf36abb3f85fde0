# A binary grating etched into glass: the efficiency of each order across the visible and near infrared.
kind: grating
name: Binary glass grating
variables:                   # try --set fill=0.4, or add vary: {depth: [0.4 um, 0.5 um, 0.6 um]}
  period: 1.5 um
  fill: 0.5
  depth: 0.5 um
  index: 1.5
params:
  wavelength: {start: 600 nm, stop: 1200 nm, points: 41}   # or frequency
  period: = period
  theta_deg: 25              # from the normal; add phi_deg for conical incidence
  polarization: TE           # TE, TM or both
  above: {eps: 1}
  layers:                    # from top to bottom
    - thickness: = depth
      material: {eps: 1}     # what lies between the blocks
      blocks:
        - {center: 0 um, width: = fill * period, material: {n: = index}}
  below: {n: = index}
  near_field: {wavelength: 990 nm}   # optional: a map of the field at one of the points
measures:                    # optional: more summary values, from the result's arrays
  peak_efficiency: {of: transmitted, at: {order: -1}, reduce: max}
