# The silicon metagrating of the photonics-opt-testbed: 1050 nm bent by 50°. It takes a few minutes.
kind: metasurface_design
name: Silicon deflector
variables:
  wavelength: 1050 nm
params:
  wavelength: = wavelength
  lattice: [= wavelength / sin(50 * pi / 180), = wavelength / 2]
  polarization: TM
  above: {n: 1.45}
  layers:
    - thickness: 325 nm
  material: {n: 3.45}
  order: [1, 0]
  min_feature: 50 nm
