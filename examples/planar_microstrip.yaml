# Impedance, effective permittivity and loss of a copper microstrip line against frequency.
kind: planar
name: 50 ohm microstrip on PTFE laminate
params:
  frequency: {start: 0.5 GHz, stop: 20 GHz, points: 79}
  box:
    x: [0, 6 mm]
    y: [-3.5 mm, 3.5 mm]
    bottom: copper           # the ground plane has loss too
  layers:
    - thickness: 4 mm
    - metal:
        - {x: [0, 6 mm], y: [-0.39 mm, 0.39 mm]}
      material: copper
      thickness: 17.5 um     # leave it out for thin metal
    - thickness: 0.254 mm
      material: {eps: 2.2, tan_delta: 0.001}
  ports:
    - {wall: x_min}
    - {wall: x_max}
