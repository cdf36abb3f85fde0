# From 2 W in a WR-430 guide to the temperature inside the 30 mm phantom of Xu 2011.
kind: heating
name: phantom in a waveguide (Xu 2011)
params:
  power: 2 W                             # into port 1
  vertical_axis: y
  thermal_conductivity: 0.5 W/(m K)      # about that of a watery gel
  fdtd:                                  # the params of any fdtd job; the last object is the body
    frequency: 2.45 GHz
    domain: {x: [0, 109.22 mm], y: [0, 54.61 mm], z: [-100 mm, 100 mm]}
    boundaries: {x: pec, y: pec, z: pml}
    symmetry: {x: pmc, y: pec}
    objects:
      - shape: box
        center: [54.61 mm, 27.305 mm, 0]
        size: [30 mm, 30 mm, 30 mm]
        material: {eps: 25, tan_delta: 1}
    ports:
      - {type: waveguide, mode: TE10, position: -80 mm, direction: +z}
