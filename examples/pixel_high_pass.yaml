# A small genetic search that may place vias: it shorts low frequencies to ground and passes 6 to 7 GHz.
# winner_copper_1.gbr and winner_drill_1_2.drl are the files for the board house.
kind: planar_design
name: pixel high-pass filter with vias
params:
  frequency: [0.1 GHz, 0.3 GHz, 6 GHz, 6.25 GHz, 6.5 GHz, 6.75 GHz, 7 GHz]   # where each individual is judged
  substrate: {thickness: 1 mm, material: {eps: 2.8}}
  lid_height: 5 mm
  box_width: 14.56 mm
  pixels: {columns: 3, rows: 8, size: [0.4 mm, 1.56 mm]}   # the left half; the right mirrors it
  feed: {width: 3.12 mm, length: 1.6 mm, offset: -4.68 mm}
  vias: {diameter: 0.4 mm, most: 2}
  goal:
    type: mask
    limits:
      - {parameter: s21, start: 0.1 GHz, stop: 0.3 GHz, max_db: -12}
      - {parameter: s21, start: 6 GHz, stop: 7 GHz, min_db: -1}
  search: {population: 20, generations: 12}
  seed: 0
