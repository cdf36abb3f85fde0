# Seven plasma columns turn a right angle. Set each profile to j0 for graded ones.
# docs/fdtd-examples.md says what is chosen here, and what comes out.
kind: fdtd
name: bent plasma chain (Sakai 2011)
params:
  frequency: {start: 5 GHz, stop: 35 GHz, points: 151}   # the plasma frequency is 34.8 GHz
  field_frequency: 19 GHz
  domain: {x: [-5 mm, 12.5 mm], y: [-5 mm, 12.5 mm]}
  objects:
    - shape: cylinder
      center: [0, 0]
      radius: 1 mm
      array: {count: 4, step: [2.5 mm, 0]}
      material: {plasma: {density: 1.5e19, collision_rate: 6.28e9}}
      profile: step
    - shape: cylinder
      center: [7.5 mm, 2.5 mm]
      radius: 1 mm
      array: {count: 3, step: [0, 2.5 mm]}
      material: {plasma: {density: 1.5e19, collision_rate: 6.28e9}}
      profile: step
  sources:                     # just before the first column
    - {type: dipole, position: [-1.5 mm, 0], axis: x}
  probes: [[7.5 mm, 9 mm]]   # just past the last
  mesh: {cell: 0.1 mm}
  stop: {tolerance: 0.01}
