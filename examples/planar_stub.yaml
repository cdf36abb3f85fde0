# An open stub on a microstrip line, which makes a notch where it is a quarter wave long.
# Add vary: {length: {start: 8 mm, stop: 12 mm, points: 5}} to see the notch move.
kind: planar
name: open stub on FR-4
units: {length: mm, frequency: GHz}     # of the bare numbers below
variables: {length: 10, width: 1.5}
params:
  frequency: {start: 2, stop: 7, points: 251}
  box: {x: [-6, 6], y: [-5, = length + 5]}
  layers:
    - thickness: 6
    - metal:
        - {x: [-6, 6], y: [= -width, 0]}
        - {x: [= -width / 2, = width / 2], y: [0, = length]}
    - {thickness: 0.8, material: fr4}
  ports: [{wall: x_min}, {wall: x_max}]
measures:
  notch: {of: s, at: {port_out: 2, port_in: 1}, take: db, reduce: argmin}
  notch_width: {of: s, at: {port_out: 2, port_in: 1}, take: db, reduce: width, below: -10 dB}
