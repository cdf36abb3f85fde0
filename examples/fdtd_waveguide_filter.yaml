# A band-pass filter in WR-90: three cavities between four thin irises, for 9.75 to 10.25 GHz.
kind: fdtd
name: waveguide iris filter
variables:
  a: 22.86 mm
  b: 10.16 mm
  outer_window: 10.32 mm       # the windows set the bandwidth and the match,
  inner_window: 6.54 mm
  outer_cavity: 16.56 mm       # and the cavities the frequency
  inner_cavity: 18.08 mm
  inner: = inner_cavity / 2
  outer: = inner + outer_cavity
  feed: 22 mm
params:
  frequency: {start: 9 GHz, stop: 11 GHz, points: 201}
  domain: {x: [= -a / 2, = a / 2], y: [0, = b], z: [= -outer - feed, = outer + feed]}
  boundaries: {x: pec, y: pec}  # the guide's walls
  symmetry: {x: pmc, y: pec}
  objects:                     # each iris is a sheet across the guide, and a window of air in it
    - {name: outer irises, shape: box, z: = -outer, material: pec, array: {count: 2, step: [0, 0, = 2 * outer]}}
    - {name: inner irises, shape: box, z: = -inner, material: pec, array: {count: 2, step: [0, 0, = 2 * inner]}}
    - {name: outer windows, shape: box, x: [= -outer_window / 2, = outer_window / 2], z: = -outer, material: air,
       array: {count: 2, step: [0, 0, = 2 * outer]}}
    - {name: inner windows, shape: box, x: [= -inner_window / 2, = inner_window / 2], z: = -inner, material: air,
       array: {count: 2, step: [0, 0, = 2 * inner]}}
  ports:
    - {type: waveguide, position: = -outer - 0.9 * feed, direction: +z}
    - {type: waveguide, position: = outer + 0.9 * feed, direction: -z}
  fields: [{normal: y, position: = b / 2}]
  mesh: {cells_per_wavelength: 30}
measures:
  worst_match: {of: s, at: {port_out: 1, port_in: 1, frequency: {start: 9.78 GHz, stop: 10.22 GHz}}, take: db, reduce: max}
