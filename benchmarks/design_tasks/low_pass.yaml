kind: planar
name: Stepped-impedance low-pass filter against a mask
units: {length: mm, frequency: GHz}
variables: {outer: 3, line: 6, inner: 5, x1: = inner / 2, x2: = x1 + line, x3: = x2 + outer}
params:
  frequency: [1, 1.5, 2, 2.5, 5, 6]
  mesh: {refinement: 0.5, cells_per_wavelength: 15}
  box: {x: [-24, 24], y: [-7, 7]}
  layers:
    - thickness: 6
    - metal:
        - {x: [-24, = -x3], y: [-0.75, 0.75]}
        - {x: [= -x3, = -x2], y: [-4, 4]}
        - {x: [= -x2, = x2], y: [-0.1, 0.1]}
        - {x: [= -x1, = x1], y: [-4, 4]}
        - {x: [= x2, = x3], y: [-4, 4]}
        - {x: [= x3, 24], y: [-0.75, 0.75]}
    - {thickness: 0.8, material: {eps: 4.4}}
  ports: [{wall: x_min}, {wall: x_max}]
measures:
  match: {of: s, at: {port_out: 1, port_in: 1, frequency: {stop: 2.5}}, take: db, reduce: max}
  leak: {of: s, at: {port_out: 2, port_in: 1, frequency: {start: 5}}, take: db, reduce: max}
specification:
  match: {max: -20 dB}
  leak: {max: -20 dB}
optimize:
  variables:
    outer: {min: 0.5, max: 6}
    line: {min: 2, max: 10}
    inner: {min: 1, max: 10}
