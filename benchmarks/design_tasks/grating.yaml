kind: grating
name: Transmission grating, over 96 % into the first order from 1000 to 1060 nm
units: {length: nm}
variables: {depth: 800, fill: 0.6, period: 800}
params:
  wavelength: [1000, 1030, 1060]
  period: = period
  theta_deg: = asin(1030 / (2 * period))
  polarization: TE
  layers:
    - thickness: = depth
      material: air
      blocks: [{center: 0, width: = fill * period, material: {n: 1.45}}]
  below: {n: 1.45}
measures:
  worst: {of: transmitted, at: {order: -1}, reduce: min}
specification:
  worst: {min: 0.96}
optimize:
  variables:
    depth: {min: 300, max: 2500}
    fill: {min: 0.1, max: 0.9}
    period: {min: 600, max: 1000}
