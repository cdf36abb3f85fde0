# A probe-fed patch wrapped round a cylinder. The sizes are those of the tutorial that comes with openEMS.
kind: fdtd
name: bent patch antenna
variables:
  radius: 50 mm                # of the ground
  thickness: 1.524 mm
  length: 32 mm                # round the cylinder; it sets the frequency
  width: 40 mm
  offset: 5.5 mm               # from the probe to the patch's middle, along the ground
  board_length: 80 mm
  board_width: 90 mm
  top: = radius + thickness
  middle: = offset / radius * 1 rad
params:
  frequency: {start: 2.2 GHz, stop: 2.8 GHz, points: 121}
  symmetry: {z: pmc}
  objects:                     # each outline is drawn flat; the probe is on the x axis
    - {name: substrate, shape: bent, radius: = radius, thickness: = thickness, start_deg: = middle,
       outline: {x: [= -board_length / 2, = board_length / 2], y: [= -board_width / 2, = board_width / 2]},
       material: {eps: 3.38, tan_delta: 0.001}}
    - {name: ground, shape: bent, radius: = radius, start_deg: = middle, material: pec,
       outline: {x: [= -board_length / 2, = board_length / 2], y: [= -board_width / 2, = board_width / 2]}}
    - {name: patch, shape: bent, radius: = top, start_deg: = middle, material: pec,
       outline: {x: [= -length / 2, = length / 2], y: [= -width / 2, = width / 2]}}
  ports:
    - {type: lumped, start: [= radius, 0, 0], end: [= top, 0, 0], impedance: 50 ohm}
  far_field: true
  field_frequency: 2.47 GHz
  mesh: {cells_per_wavelength: 20}
