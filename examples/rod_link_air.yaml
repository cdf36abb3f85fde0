# The gap of rod_link.yaml in air, with guides widened to the same cut-off. Kawata 2011 has -13.5 dB at 2 GHz.
# The probes' places are chosen here: each is a quarter of a guide wavelength, 59 mm, from the closed end.
kind: fdtd
name: air gap link (Kawata 2011)
params:
  frequency: {start: 1.7 GHz, stop: 2 GHz, points: 31}   # TM01 sets in at 2.02 GHz, and rings for very long
  field_frequency: 2 GHz
  domain: {x: [-100 mm, 100 mm], y: [-100 mm, 100 mm], z: [-340 mm, 340 mm]}
  symmetry: {x: pmc}
  objects:
    # Two metal cups 200 mm deep, with 200 mm between their mouths. The next object hollows them out.
    # Their walls are two cells thick or more, so that they do not leak.
    - shape: cylinder
      center: [0, 0, -208 mm]
      radius: 76 mm
      height: 216 mm
      material: pec
      array: {count: 2, step: [0, 0, 416 mm]}
    - {shape: cylinder, center: [0, 0, 0], radius: 56.8 mm, height: 600 mm, material: air}
    # The probes stand 41 mm from the wall.
    - shape: wire
      points: [[0, -58.8 mm, -241 mm], [0, -15.8 mm, -241 mm]]
      radius: 0.5 mm
      array: {count: 2, step: [0, 0, 482 mm]}
  ports:
    - {type: lumped, start: [0, -56.8 mm, -241 mm], end: [0, -54.8 mm, -241 mm]}
    - {type: lumped, start: [0, -56.8 mm, 241 mm], end: [0, -54.8 mm, 241 mm]}
  driven_ports: [1]            # the link is the same from either end
  fields: [{normal: x}]
  mesh: {cells_per_wavelength: 14}
  stop: {tolerance: 0.02, max_steps: 15000}
