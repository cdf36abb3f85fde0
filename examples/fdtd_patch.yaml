# The line-fed patch of Sheen, Ali, Abouzahra and Kong (1990), whose main resonance was measured at 7.4 GHz.
kind: fdtd
name: microstrip patch antenna
variables:
  length: 16 mm                # from the fed edge
  width: 12.45 mm
  height: 0.794 mm
  feed: 2.46 mm                # the line's width,
  offset: 2.09 mm              # and its distance from the patch's corner
params:
  frequency: {start: 6 GHz, stop: 9 GHz, points: 121}
  fields_at_best_match: true   # for the maps and the far field
  domain: {x: [-10 mm, = width + 10 mm], y: [-12 mm, = length + 10 mm], z: [0, 8 mm]}
  boundaries: {z: [pec, pml]}  # the floor is the ground plane
  objects:
    # The substrate has no x or y, and the feed reaches a face of the domain, so they go on for ever.
    - {name: substrate, shape: box, z: [0, = height], material: {eps: 2.2}}
    - {name: patch, shape: box, x: [0, = width], y: [0, = length], z: = height, material: pec}
    - {name: feed, shape: box, x: [= offset, = offset + feed], y: [-12 mm, 0], z: = height, material: pec}
  ports:
    - {type: microstrip, position: -10 mm, direction: +y, impedance: 50 ohm}
  far_field: true
measures:
  main_resonance: {of: s, at: {frequency: {start: 6.5 GHz, stop: 8.5 GHz}}, take: db, reduce: argmin}
