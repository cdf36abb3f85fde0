# Design 2 of Nakatsukasa 2011: a via-free cell whose chain is left-handed from 7 to 8 GHz.
# The lid's height and the feed's place are chosen here.
kind: planar_design
name: "a left-handed cell for 7 to 8 GHz"
params:
  frequency: {start: 7 GHz, stop: 8 GHz, points: 6}
  substrate: {thickness: 1 mm, material: {eps: 2.8}}
  lid_height: 5 mm
  box_width: 14.56 mm
  pixels: {columns: 6, rows: 24, size: [0.2 mm, 0.52 mm]}   # the left half of the cell
  feed: {width: 2.6 mm, length: 2.6 mm, gap: 0.1 mm, offset: -4.94 mm}   # level with the lowest rows
  goal:
    type: left_handed
    # As in the paper, one cell is judged alone; a real chain of the winner then keeps only about half the band.
    coupling: false          # planar_design.yaml designs a chain that is to be built
  search: {population: 50, generations: 200, crossover_rate: 0.8, mutation_rate: 0.02, elites: 1}
