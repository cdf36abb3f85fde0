# An axial-mode helix on an endless ground. It sends a circularly polarised beam up its axis.
kind: fdtd
name: axial-mode helix
variables:
  radius: 20 mm
  pitch: 30 mm
  turns: 5
  feed: 3 mm
params:
  frequency: {start: 2 GHz, stop: 2.8 GHz, points: 41}
  domain: {x: [-55 mm, 55 mm], y: [-55 mm, 55 mm], z: [0, = turns * pitch + 40 mm]}
  boundaries: {z: [pec, pml]}  # the floor is the ground plane
  objects:
    - {shape: helix, center: [0, 0, = feed], radius: = radius, pitch: = pitch, turns: = turns, wire_radius: 0.5 mm}
  ports:
    - {type: lumped, start: [= radius, 0, 0], end: [= radius, 0, = feed], impedance: 180 ohm}
  far_field: true
  field_frequency: 2.4 GHz
