# Curves: a ring resonator, as is used to measure a laminate. Its peak gives the permittivity, and its Q the loss.
kind: planar
name: stripline ring resonator
units: {length: mm}
params:
  frequency: {start: 3.1 GHz, stop: 3.3 GHz, points: 801}
  box: {x: [-14, 14], y: [-14, 14], top: copper, bottom: copper}
  layers:
    - {thickness: 0.8, material: {eps: 2.2, tan_delta: 0.0009}}
    - metal:
        - {center: [0, 0], radius: 10.5}
        - {center: [0, 0], radius: 9.5, cut: true}
        - {x: [-14, -10.7], y: [-0.5, 0.5]}
        - {x: [10.7, 14], y: [-0.5, 0.5]}
      material: copper
      thickness: 35 um
    - {thickness: 0.8, material: {eps: 2.2, tan_delta: 0.0009}}
  ports:
    - {wall: x_min}
    - {wall: x_max}
measures:
  resonance: {of: s, at: {port_out: 2, port_in: 1}, take: db, reduce: argmax}
