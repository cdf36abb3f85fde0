# Vias: two resonators, each shorted to ground at one end and loaded with a capacitor at the other.
kind: planar
name: combline filter with tapped feeds
units: {length: mm}
variables:
  gap: 0.5 mm                # between the resonators; it sets the bandwidth
  tap: 3.6 mm                # from their shorted ends; it sets the match
  load: 1.5 pF               # it sets the frequency
params:
  frequency: {start: 1.5 GHz, stop: 3.5 GHz, points: 401}
  box: {x: [-6, 6], y: [-2, 14]}
  layers:
    - thickness: 5
    - metal:
        - {x: [= -gap / 2 - 1.5 mm, = -gap / 2], y: [0, 12], array: {count: 2, step: [= gap + 1.5 mm, 0]}}
        - {path: [[-6, = tap], [= -gap / 2 - 1 mm, = tap]], width: 1.1}
        - {path: [[6, = tap], [= gap / 2 + 1 mm, = tap]], width: 1.1}
    - thickness: 0.508
      material: {eps: 3.55, tan_delta: 0.0027}
      vias:                  # through this layer; the last two ground the capacitors
        - center: [= -gap / 2 - 0.75 mm, 0.6]
          radius: 0.25
          array: [{count: 2, step: [= gap + 1.5 mm, 0]}, {count: 2, step: [0, 10.8]}]
  lumped_elements:           # each takes the place of the metal under it
    - {start: [= -gap / 2 - 1.5 mm, 10], end: [= -gap / 2, 10.6], axis: y, capacitance: = load}
    - {start: [= gap / 2, 10], end: [= gap / 2 + 1.5 mm, 10.6], axis: y, capacitance: = load}
  ports:
    - {wall: x_min}
    - {wall: x_max}
