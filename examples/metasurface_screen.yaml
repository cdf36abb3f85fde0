# A band-pass radome wall: ring slots in a copper foil on a thin laminate. It exports a Touchstone file.
kind: metasurface
name: Ring-slot screen
params:
  frequency: {start: 6 GHz, stop: 16 GHz, points: 21}
  lattice: [[10 mm, 0], [5 mm, 8.66 mm]]
  layers:
    - metal:                                         # a first cut is cut from an endless sheet
        - {center: [0, 0], radius: 4 mm, cut: true}
        - {center: [0, 0], radius: 3.4 mm}
      sheet_resistance: 0.03 ohm
    - thickness: 0.254 mm
      material: {eps: 2.2, tan_delta: 0.0009}
  tolerance: 0.005
  near_field: {frequency: 11 GHz, z: 0.5 mm}         # the currents are mapped at the same frequency
