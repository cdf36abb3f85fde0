# A thin wire dipole, half a wavelength long at 1 GHz. With no domain, open space is added round it.
kind: fdtd
name: half-wave dipole
variables:
  length: 150 mm
params:
  frequency: {start: 0.7 GHz, stop: 1.3 GHz, points: 61}
  symmetry: {x: pmc, y: pmc, z: pec}
  objects:
    - {shape: wire, points: [[0, 0, = -length / 2], [0, 0, = length / 2]], radius: 0.3 mm, material: copper}
  ports:                       # the port cuts its own gap in the wire
    - {type: lumped, start: [0, 0, -1.5 mm], end: [0, 0, 1.5 mm], impedance: 73 ohm}
  far_field: true
  fields_at_best_match: true
