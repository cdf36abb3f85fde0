# After Umeda 2012, Figs. 5 and 6: four planes of perfect strips in a dielectric slab, at normal incidence.
# The paper gives d1 = 0.125 and d2 = 0.25 periods and eps = 3.4. It leaves the rest to its drawing, so this
# example assumes that d1 is the cover, d2 the spacing, and that the strips are half a period wide.
kind: grating
name: Four planes of strips in a slab
params:
  period: 299.792458 mm      # so that the frequency in GHz is the paper's axis, period / wavelength
  frequency: {start: 0.02 GHz, stop: 0.98 GHz, points: 193}
  layers:
    - thickness: 299.792458 mm
      material: {eps: 3.4}
      strips:
        - {width: 149.896229 mm, depth: 37.474057 mm}
        - {width: 149.896229 mm, depth: 112.422172 mm}
        - {width: 149.896229 mm, depth: 187.370286 mm}
        - {width: 149.896229 mm, depth: 262.318401 mm}
