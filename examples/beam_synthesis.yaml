# The 29° design of Kobayashi 2011: a small horn and a polyethylene lens light a cone evenly.
# `denpa run` writes lens.stl, in millimetres, beside the plots.
kind: beam_synthesis
name: 29° cone from a horn and a printed lens
params:
  frequency: 24 GHz
  aperture:
    size: [96 mm, 92 mm]
    step: 1.2 mm
  feed:
    horn: {size: [16.2 mm, 11.7 mm]}
    distance: 30 mm
  coverage: {cone_deg: 29}      # the full angle
  method: smooth                # or weighted_gs or gs, whose phases no lens can make
  lens:
    material: {eps: 2.4}
