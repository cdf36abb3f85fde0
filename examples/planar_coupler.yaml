# A broadside coupler: two striplines, one above the other, a quarter wave long at 5 GHz.
kind: planar
name: broadside stripline coupler
variables: {length: 10.1 mm, width: 0.9 mm, gap: 0.127 mm, eps: 2.2}
params:
  frequency: {start: 1 GHz, stop: 9 GHz, points: 161}
  box: {x: [0, = length], y: [-4 mm, 4 mm]}
  layers:
    - {thickness: 0.787 mm, material: {eps: = eps}}
    - metal: [{x: [0, = length], y: [= -width / 2, = width / 2]}]
    - {thickness: = gap, material: {eps: = eps}}
    - metal: [{x: [0, = length], y: [= -width / 2, = width / 2]}]
    - {thickness: 0.787 mm, material: {eps: = eps}}
  ports:                     # strips side by side are told apart by position instead
    - {wall: x_min, level: 1}   # input
    - {wall: x_max, level: 1}   # through
    - {wall: x_min, level: 2}   # coupled
    - {wall: x_max, level: 2}   # isolated
measures:
  coupling: {of: s, at: {port_out: 3, port_in: 1, frequency: 5 GHz}, take: db}
