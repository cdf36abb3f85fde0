# A dipole beside a ball of head-like liquid: the SAR for 1 W arriving at its port, and its peak means.
kind: fdtd
name: SAR of a dipole beside a phantom
variables:
  radius: 50 mm
  distance: 15 mm              # from the wire to the surface
  length: 158 mm
params:
  frequency: 900 MHz
  symmetry: {y: pmc, z: pec}
  objects:
    - {name: phantom, shape: sphere, center: [= radius + distance, 0, 0], radius: = radius,
       material: {eps: 41.5, conductivity: 0.97, density: 1000}}   # the density makes it count; muscle has its own
    - {shape: wire, points: [[0, 0, = -length / 2], [0, 0, = length / 2]], radius: 1 mm}
  ports:
    - {type: lumped, start: [0, 0, -2 mm], end: [0, 0, 2 mm], impedance: 50 ohm}
