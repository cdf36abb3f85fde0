# A small, quick design: a metagrating of titania that bends green light by 60°. It exports GDSII.
kind: metasurface_design
name: Titania deflector
params:
  wavelength: 532 nm
  lattice: [614 nm, 200 nm]
  polarization: TM
  above: {n: 1.46}
  layers:
    - thickness: 400 nm      # the layer to design; its own material, air, fills the gaps
  material: {n: 2.4}
  order: [1, 0]              # transmitted
  min_feature: 60 nm
  starts: 1
  iterations: 30
  tolerance: 0.05
