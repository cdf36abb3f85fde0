# The first 154.8° design of Kobayashi 2011. The lens is four wavelengths across, so its rays are only a guide.
kind: beam_synthesis
name: 154.8° cone from a horn and a 50.4 mm lens
params:
  frequency: 24 GHz
  aperture:
    size: [50.4 mm, 50.4 mm]
    step: 1.2 mm
  feed:
    horn: {size: [16.2 mm, 11.7 mm]}
    distance: 30 mm
  coverage: {cone_deg: 154.8}
  lens:
    material: {eps: 2.4}
