# The heated phantom of Xu 2011: a lossy 30 mm cube in the middle of a WR-430 guide, at 2.45 GHz.
# Table 1 of the paper has 0.241 reflected, 0.343 transmitted and 0.416 absorbed.
kind: fdtd
name: heated phantom, 30 mm (Xu 2011)
params:
  frequency: 2.45 GHz          # or a band: {start: 2 GHz, stop: 2.6 GHz, points: 61}
  domain:
    x: [0, 109.22 mm]
    y: [0, 54.61 mm]
    z: [-150 mm, 150 mm]
  boundaries: {x: pec, y: pec, z: pml}   # metal side walls; the ends absorb
  objects:
    - shape: box
      center: [54.61 mm, 27.305 mm, 0]
      size: [30 mm, 30 mm, 30 mm]
      material: {eps: 25, tan_delta: 1}
  ports:                       # each is driven in turn; the maps are for 1 W into port 1
    - {type: waveguide, mode: TE10, position: -120 mm, direction: +z}
    - {type: waveguide, mode: TE10, position: 120 mm, direction: -z}
  # symmetry: {x: pmc, y: pec}           # the same answer from a quarter of the cells
  # mesh: {tolerance: 0.002}             # refines the mesh; the default is 0.01
