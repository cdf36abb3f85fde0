# Four dipoles in a row, phased to turn their beam. denpa.steer gives any other beam from the same result.
kind: fdtd
name: four-element phased array
variables:
  length: 142 mm
  spacing: 150 mm
  scan: 30 deg                 # from broadside, towards +x
  design: 1 GHz
  lag: = 360 deg * spacing * design / c0 * sin(scan)
params:
  frequency: {start: 0.9 GHz, stop: 1.1 GHz, points: 21}
  symmetry: {y: pmc, z: pec}
  objects:
    - {shape: wire, points: [[= -1.5 * spacing, 0, = -length / 2], [= -1.5 * spacing, 0, = length / 2]], radius: 0.3 mm,
       array: {count: 4, step: [= spacing, 0, 0]}}
  ports:
    - {type: lumped, start: [= -1.5 * spacing, 0, -2 mm], end: [= -1.5 * spacing, 0, 2 mm], impedance: 73 ohm}
    - {type: lumped, start: [= -0.5 * spacing, 0, -2 mm], end: [= -0.5 * spacing, 0, 2 mm], impedance: 73 ohm}
    - {type: lumped, start: [= 0.5 * spacing, 0, -2 mm], end: [= 0.5 * spacing, 0, 2 mm], impedance: 73 ohm}
    - {type: lumped, start: [= 1.5 * spacing, 0, -2 mm], end: [= 1.5 * spacing, 0, 2 mm], impedance: 73 ohm}
  excitation:
    - {phase_deg: 0}
    - {phase_deg: = -lag}
    - {phase_deg: = -2 * lag}
    - {phase_deg: = -3 * lag}
  far_field: true
  field_frequency: = design
