# A printed inverted-F for 2.4 GHz, on the edge of a board. The sizes are those of the example that comes with openEMS.
kind: fdtd
name: printed inverted-F antenna
variables:
  arm: 22.5 mm                 # its length sets the frequency,
  spacing: 4 mm                # and the room between the short and the feed sets the resistance
  height: 8 mm                 # of the arm's far side over the ground's edge
  arm_width: 2.5 mm
  short_width: 4 mm
  feed_width: 1 mm
  gap: 0.5 mm
  board: 80 mm
  clearance: 10 mm             # the strip of the board that has no ground
  thickness: 1.5 mm
  heel: = -spacing - short_width
params:
  frequency: {start: 2 GHz, stop: 3 GHz, points: 101}
  objects:                     # the copper is at z = 0, and the ground ends at y = 0
    - name: board
      shape: box
      x: [= -board / 2, = board / 2]
      y: [= clearance - board, = clearance]
      z: [= -thickness, 0]
      material: {eps: 4.3, tan_delta: 0.001}
    - {name: ground, shape: box, x: [= -board / 2, = board / 2], y: [= clearance - board, 0], z: 0, material: pec}
    - {name: short, shape: box, x: [= heel, = -spacing], y: [0, = height], z: 0, material: pec}
    - {name: feed, shape: box, x: [0, = feed_width], y: [= gap, = height], z: 0, material: pec}
    - {name: arm, shape: box, x: [= heel, = heel + arm], y: [= height - arm_width, = height], z: 0, material: pec}
  ports:
    - {type: lumped, start: [0, 0, 0], end: [= feed_width, = gap, 0], axis: y, impedance: 50 ohm}
  far_field: true
  field_frequency: 2.45 GHz
measures:
  worst_match: {of: s, at: {frequency: {start: 2.4 GHz, stop: 2.48 GHz}}, take: db, reduce: max}
