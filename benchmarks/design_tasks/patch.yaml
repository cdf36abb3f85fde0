kind: planar
name: Inset-fed patch, matched to -20 dB at 2.4 GHz
units: {length: mm, frequency: GHz}
variables: {length: 31, inset: 7, width: 38, feed: 3, slot: 1}
params:
  frequency: 2.4
  mesh: {refinement: 0.5}
  box: {x: [-25, 65], y: [-50, 50], top: absorber}
  layers:
    - thickness: 40
    - metal:
        - {x: [= inset, = length], y: [= -width / 2, = width / 2]}
        - {x: [0, = inset], y: [= feed / 2 + slot, = width / 2]}
        - {x: [0, = inset], y: [= -width / 2, = -feed / 2 - slot]}
        - {x: [-25, = inset], y: [= -feed / 2, = feed / 2]}
    - {thickness: 1.6, material: {eps: 4.4, tan_delta: 0.02}}
  ports: [{wall: x_min}]
measures:
  match: {of: s, take: db}
specification:
  match: {max: -20 dB}
optimize:
  variables:
    length: {min: 26, max: 33}
    inset: {min: 1, max: 13}
