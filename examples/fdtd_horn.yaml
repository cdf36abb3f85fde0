# A pyramidal horn on WR-90 guide. Each wall is a sheet: the four flared ones are drawn flat and then tilted.
kind: fdtd
name: pyramidal horn
variables:
  a: 22.86 mm                  # the guide's broad side, along x,
  b: 10.16 mm                  # and its narrow side, along y and E
  width: 80 mm                 # the mouth
  height: 60 mm
  length: 70 mm                # from the throat at z = 0 to the mouth
  feed: 20 mm
  room: 12 mm
  broad_slant: = sqrt(length**2 + (height - b)**2 / 4)
  narrow_slant: = sqrt(length**2 + (width - a)**2 / 4)
  e_flare: = atan((height - b) / 2 / length)
  h_flare: = atan((width - a) / 2 / length)
params:
  frequency: {start: 8.5 GHz, stop: 11.5 GHz, points: 31}
  domain:
    x: [= -width / 2 - room, = width / 2 + room]
    y: [= -height / 2 - room, = height / 2 + room]
    z: [= -feed, = length + room]
  symmetry: {x: pmc, y: pec}
  objects:
    - {name: broad feed walls, shape: box, x: [= -a / 2, = a / 2], y: = -b / 2, z: [= -feed, 0], material: pec,
       array: {count: 2, step: [0, = b, 0]}}
    - {name: narrow feed walls, shape: box, x: = -a / 2, y: [= -b / 2, = b / 2], z: [= -feed, 0], material: pec,
       array: {count: 2, step: [= a, 0, 0]}}
    - {name: top, shape: polygon, axis: y, base: = b / 2, height: 0, material: pec,
       vertices: [[= -a / 2, 0], [= a / 2, 0], [= width / 2, = broad_slant], [= -width / 2, = broad_slant]],
       rotation: {axis: x, angle_deg: = -e_flare, about: [0, = b / 2, 0]}}
    - {name: bottom, shape: polygon, axis: y, base: = -b / 2, height: 0, material: pec,
       vertices: [[= -a / 2, 0], [= a / 2, 0], [= width / 2, = broad_slant], [= -width / 2, = broad_slant]],
       rotation: {axis: x, angle_deg: = e_flare, about: [0, = -b / 2, 0]}}
    - {name: right, shape: polygon, axis: x, base: = a / 2, height: 0, material: pec,
       vertices: [[= -b / 2, 0], [= b / 2, 0], [= height / 2, = narrow_slant], [= -height / 2, = narrow_slant]],
       rotation: {axis: y, angle_deg: = h_flare, about: [= a / 2, 0, 0]}}
    - {name: left, shape: polygon, axis: x, base: = -a / 2, height: 0, material: pec,
       vertices: [[= -b / 2, 0], [= b / 2, 0], [= height / 2, = narrow_slant], [= -height / 2, = narrow_slant]],
       rotation: {axis: y, angle_deg: = -h_flare, about: [= -a / 2, 0, 0]}}
  ports:
    - {type: waveguide, position: [0, 0, = -0.75 * feed], direction: +z}
  far_field: true
  field_frequency: 10 GHz
