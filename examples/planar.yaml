# The microstrip low-pass filter of Sheen, Ali, Abouzahra and Kong (1990): a bar between two offset feeds.
kind: planar
name: Sheen's low-pass filter
variables:
  length: 20.32 mm           # of the bar
  width: 2.54 mm
  feed: 2.413 mm             # the width of each feed,
  offset: 5.65 mm            # and its distance from the end of the bar
  margin: 10 mm
params:
  frequency: {start: 1 GHz, stop: 10 GHz, points: 451}   # few are solved; the rest are interpolated
  box:
    x: [= -margin, = length + margin]
    y: [= -margin, = width + margin]
    top: absorber            # the filter was measured in the open; leave this out for a metal lid
  layers:                    # from the lid down to the ground plane
    - thickness: 10 mm       # air
    - metal:
        - {x: [0, = length], y: [0, = width]}
        - {x: [= offset, = offset + feed], y: [= -margin, 0]}
        - {x: [= length - offset - feed, = length - offset], y: [= width, = width + margin]}
    - thickness: 0.794 mm
      material: {eps: 2.2}
  ports:                     # each finds the strip that meets its wall
    - {wall: y_min}
    - {wall: y_max}
measures:                    # optional: more summary values, from the result's arrays
  stop_band: {of: s, at: {port_out: 2, port_in: 1}, take: db, reduce: width, below: -20 dB}
