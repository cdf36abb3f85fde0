# The second 154.8° design of Kobayashi 2011, with a lens two wavelengths across: check it with a full-wave solver.
# The paper measured its cylindrical feed. A small open waveguide stands in for it here.
kind: beam_synthesis
name: 154.8° cone from a 24 mm lens
params:
  frequency: 24 GHz
  aperture:
    size: [24 mm, 24 mm]
    step: 1.2 mm
  feed:
    horn: {size: [7 mm, 5 mm]}
    distance: 5 mm
  coverage: {cone_deg: 154.8}
  lens:
    material: {eps: 2.4}
    trace_weight: 0.7           # so near the feed, the lens and the bare phase differ widely
