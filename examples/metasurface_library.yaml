# A library for a metalens: plot transmitted_phase_deg and transmitted against the pillar's radius.
kind: metasurface
name: Phase library
variables:
  radius: 100 nm
params:
  wavelength: 1064 nm
  lattice: [500 nm, 500 nm]
  polarization: TM
  above: {n: 1.45}
  layers:
    - thickness: 800 nm
      shapes:
        - {center: [0, 0], radius: = radius, material: {n: 3.55}}
  tolerance: 0.01            # about half a degree
vary:
  radius: {start: 50 nm, stop: 135 nm, points: 18}
