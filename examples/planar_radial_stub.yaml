# A polygon: a radial stub, which shorts a microstrip line over a wide band.
kind: planar
name: radial stub on alumina
params:
  frequency: {start: 2 GHz, stop: 14 GHz, points: 241}
  box: {x: [-4 mm, 4 mm], y: [-2.5 mm, 4.5 mm]}
  layers:
    - thickness: 4 mm
    - metal:
        - {x: [-4 mm, 4 mm], y: [-0.3 mm, 0.3 mm]}
        - vertices:
            - [0, 0]
            - [1.47 mm, 2.1 mm]
            - [0.78 mm, 2.44 mm]
            - [0, 2.56 mm]
            - [-0.78 mm, 2.44 mm]
            - [-1.47 mm, 2.1 mm]
    - {thickness: 0.635 mm, material: {eps: 9.8}}
  ports:
    - {wall: x_min, reference_plane: 2 mm}   # removes 2 mm of feed line
    - {wall: x_max, reference_plane: 2 mm}
