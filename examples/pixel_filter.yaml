# A small genetic search for a notch filter.
kind: planar_design
name: pixel notch filter
params:
  frequency: [2 GHz, 3 GHz, 4 GHz, 7.8 GHz, 8 GHz, 8.2 GHz]   # where each individual is judged
  substrate: {thickness: 1 mm, material: {eps: 2.8}}
  lid_height: 5 mm
  box_width: 12 mm
  pixels: {columns: 3, rows: 9, size: [0.9 mm, 0.9 mm], subdivisions: 2}   # the left half; the right mirrors it
  feed: {width: 2.7 mm, length: 3 mm, offset: -2.7 mm}
  goal:
    type: mask
    limits:
      - {parameter: s21, start: 2 GHz, stop: 4 GHz, min_db: -1}
      - {parameter: s21, start: 7.8 GHz, stop: 8.2 GHz, max_db: -15}
  search: {population: 20, generations: 15}
  seed: 0
