# A line of five via-free cells that is left-handed from 6 to 7 GHz and matched to 50 ohms. It takes under a minute.
# Read left_handed_fraction_5_cells and matched_fraction_5_cells; chain_5.dxf is the metal to etch.
# pixel_filter.yaml and pixel_diplexer.yaml design to a mask. crlh_6ghz.yaml and crlh_7ghz.yaml follow Nakatsukasa 2011.
kind: planar_design
name: matched left-handed line for 6 to 7 GHz
params:
  frequency: {start: 6 GHz, stop: 7 GHz, points: 6}
  substrate: {thickness: 1 mm, material: {eps: 2.8}}
  lid_height: 5 mm
  box_width: 14.56 mm
  pixels: {columns: 6, rows: 24, size: [0.2 mm, 0.52 mm]}   # the left half of a cell; the right mirrors it
  feed: {width: 2.6 mm, length: 2.6 mm, gap: 0.1 mm, offset: -4.94 mm}   # level with the lowest rows
  etching: {min_width: 0.2 mm, min_gap: 0.1 mm}
  goal:
    type: left_handed
    match: {min_db: -3, fraction: 0.9}   # adds a transition of pixels at each end
  search: {generations: 60}
  seed: 0
