"""The time stepper. One step takes H from time n - 1/2 to n + 1/2, and E from n to n + 1, in these stages:

    1. H  ← H - Δt/μ curl E, with the PML's memory             curl.advance_row
    2. add magnetic currents                                   rows._inject
    3. copy H to the far end of periodic axes                  wrap.wrap_row
    4. E  ← decay E + gain curl H, with the PML's memory       curl.advance_row
    5. add electric currents                                   rows._inject
    6. take the poles' currents from E, and advance the poles  rows._disperse
    7. copy E to the near end of periodic axes                 wrap.wrap_row
    8. solve for the wires' currents, and take them from E     wires.step_wires
    9. record points, and add to the running transforms        rows.sample_row

The specification is `tests/denpa/physics/fdtd/plain_stepper.py`, which does the same on whole arrays. Here the stages
are fused: `rows.step_row` does 1 to 7 for one row, and `sweep` orders the rows so that many steps share one pass over
memory. Stage 8 needs all the rows, so a grid with wires takes one step in each pass. Where thin layers are
implicit, `thin` corrects each plane in the middle of stage 6.

`engine` is the way in. It has `layout` place each point in memory, and `coefficients`, `drive` and `sampler` fill the
`tables`. `lanes` has the vectors that the kernel computes with.
"""
