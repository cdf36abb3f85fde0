# A rectangular patch on FR-4 for 2.4 GHz, fed from below by a probe.
kind: fdtd
name: probe-fed patch antenna
units: {length: mm, frequency: GHz}
variables:
  length: 28.7                 # sets the resonance
  width: 38
  height: 1.6                  # of the board
  feed: 7                      # from the middle of the patch; sets the match
  margin: 12                   # of board round the patch
params:
  frequency: {start: 2, stop: 2.8, points: 161}
  domain:
    x: [= -length / 2 - margin - 18, = length / 2 + margin + 18]
    y: [= -width / 2 - margin - 18, = width / 2 + margin + 18]
    z: [0, 30]
  boundaries: {z: [pec, pml]}  # the floor is the ground plane
  objects:
    - name: board
      shape: box
      center: [0, 0, = height / 2]
      size: [= length + 2 * margin, = width + 2 * margin, = height]
      material: fr4
    - {name: patch, shape: box, center: [0, 0, = height], size: [= length, = width, 0], material: pec}
  ports:
    - {type: lumped, start: [= feed, 0, 0], end: [= feed, 0, = height]}
  far_field: true
