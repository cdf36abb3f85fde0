# A plano-convex lens focuses a plane wave. It is only four wavelengths across, so its focus lies nearer than rays say.
kind: fdtd
name: plano-convex lens
units: {length: mm, frequency: GHz}
variables:
  diameter: 40 mm
  focal_length: 40 mm          # by the lensmaker's formula for a thin lens
  index: 1.6
  probe: 22 mm                 # behind the flat face
  radius: = (index - 1) * focal_length
  thickness: = radius - sqrt(radius**2 - diameter**2 / 4)
params:
  frequency: 30
  domain:
    x: [= -0.6 * diameter, = 0.6 * diameter]
    y: [= -0.6 * diameter, = 0.6 * diameter]
    z: [= -thickness - 5 mm, = 1.1 * focal_length]
  symmetry: {x: pec, y: pmc}
  objects:
    - name: lens
      shape: revolution
      material: {n: = index}
      outline:                 # a circle, less what lies beyond the axis and behind the flat face
        - {center: [0, = radius - thickness], radius: = radius}
        - {x: [= -2 * radius, 0], y: [= -2 * radius, = 2 * radius], cut: true}
        - {x: [= -2 * radius, = 2 * radius], y: [0, = 2 * radius], cut: true}
  plane_wave: {direction: +z, polarization: x}
  probes: [[0, 0, = probe]]
  mesh: {cells_per_wavelength: 12}
measures:
  focal_gain: {of: probe_electric_field, at: {component: x}, take: db, reduce: max}
