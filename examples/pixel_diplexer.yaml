# Three ports: 4 GHz leaves by port 2, and 8 GHz by port 3. For a divider, ask s21 and s31 for min_db: -3.5 instead.
kind: planar_design
name: pixel diplexer
params:
  frequency: [3.9 GHz, 4 GHz, 4.1 GHz, 7.8 GHz, 8 GHz, 8.2 GHz]   # where each individual is judged
  substrate: {thickness: 0.635 mm, material: {eps: 9.8}}
  lid_height: 4 mm
  box_width: 9.6 mm
  pixels: {columns: 14, rows: 14, size: [0.6 mm, 0.6 mm]}   # the whole area: with outputs nothing is mirrored
  feed: {width: 0.6 mm, length: 1.8 mm, offset: 0.3 mm}
  outputs:
    - {width: 0.6 mm, offset: -3.3 mm}   # port 2
    - {width: 0.6 mm, offset: 3.3 mm}    # port 3
  goal:
    type: mask
    limits:
      - {parameter: s21, start: 3.9 GHz, stop: 4.1 GHz, min_db: -1}
      - {parameter: s31, start: 3.9 GHz, stop: 4.1 GHz, max_db: -12}
      - {parameter: s31, start: 7.8 GHz, stop: 8.2 GHz, min_db: -1}
      - {parameter: s21, start: 7.8 GHz, stop: 8.2 GHz, max_db: -12}
  search: {generations: 60}
