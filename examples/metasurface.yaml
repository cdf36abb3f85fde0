# One cell of a metalens: a silicon pillar on fused silica, lit from the silica.
kind: metasurface
name: Silicon pillars
variables:
  radius: 120 nm             # `vary` it for a library of phases, as metasurface_library does
params:
  wavelength: {start: 1000 nm, stop: 1300 nm, points: 7}   # or frequency
  lattice: [500 nm, 500 nm]  # or two vectors, [[x, y], [x, y]]
  polarization: TM           # E along x. Or TE, both, RCP, LCP, circular
  above: {n: 1.45}
  layers:                    # from top to bottom
    - thickness: 800 nm
      shapes:
        - {center: [0, 0], radius: = radius, material: {n: 3.55}}
  below: air
  tolerance: 0.005
  near_field: {wavelength: 1050 nm}   # optional: a map of the plane y = 0 at one of the points
