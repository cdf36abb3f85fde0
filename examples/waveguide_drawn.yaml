# A double ridge lowers the cutoff of its tube from 8.5 to 6.2 GHz, and widens the band of one mode to 3 : 1.
kind: waveguide
name: Double-ridged guide, drawn from flat shapes
params:
  frequency: {start: 7.5 GHz, stop: 18 GHz, points: 43}
  guide:
    type: drawn
    background: copper      # so the shapes are the inside of a tube
    shapes:
      - {x: [-8.78 mm, 8.78 mm], y: [-4.08 mm, 4.08 mm], material: air}
      - {x: [-2.2 mm, 2.2 mm], y: [1.73 mm, 4.08 mm], material: copper}
      - {x: [-2.2 mm, 2.2 mm], y: [-4.08 mm, -1.73 mm], material: copper}
