# Seven plasma columns of uniform density pass a wave from one to the next.
# docs/fdtd-examples.md says what is chosen here, and what comes out.
kind: fdtd
name: straight plasma chain (Sakai 2011)
params:
  frequency: {start: 5 GHz, stop: 35 GHz, points: 151}   # the plasma frequency is 34.8 GHz
  field_frequency: 19 GHz
  domain: {x: [-5 mm, 20 mm], y: [-5 mm, 5 mm]}
  symmetry: {y: pmc}
  objects:
    - shape: cylinder
      center: [0, 0]
      radius: 1 mm
      array: {count: 7, step: [2.5 mm, 0]}
      material: {plasma: {density: 1.5e19, collision_rate: 6.28e9}}
      profile: step
  sources:                     # just before the first column
    - {type: dipole, position: [-1.5 mm, 0], axis: x}
  probes: [[16.5 mm, 0]]   # just past the last
  mesh: {cell: 0.05 mm}
  stop: {tolerance: 0.01}
