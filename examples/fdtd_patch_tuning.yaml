# Tunes a probe-fed patch on FR-4, which resonates 5 % too low, until it is matched to -20 dB at 2.4 GHz.
kind: fdtd
name: tuning a 2.4 GHz patch
units: {length: mm, frequency: GHz}
variables:
  length: 30.3
  width: 38
  height: 1.6
  feed: 8                      # from the middle of the patch
params:
  frequency: {start: 2, stop: 2.8, points: 81}
  domain: {x: [-45, 45], y: [-48, 48], z: [0, 30]}
  boundaries: {z: [pec, pml]}  # the floor is the ground plane
  symmetry: {y: pmc}
  objects:
    - {name: board, shape: box, x: [-28, 28], y: [-30, 30], z: [0, = height], material: fr4}
    - {name: patch, shape: box, x: [= -length / 2, = length / 2], y: [= -width / 2, = width / 2], z: = height, material: pec}
  ports:
    - {type: lumped, start: [= feed, 0, 0], end: [= feed, 0, = height]}
  fields: []
measures:
  resonance: {of: s, take: db, reduce: argmin}
  match: {of: s, at: {frequency: 2.4}, take: db}
specification:
  resonance: {min: 2.39, max: 2.41}   # far from its resonance, the match alone would tell the search little
  match: {max: -20 dB}
optimize:
  algorithm: local
  max_solves: 15
  variables:
    length: {min: 26, max: 33}
    feed: {min: 2, max: 12}
