kind: grating
name: Seven-layer mirror, over 90.5 % from 530 to 670 nm
units: {length: nm}
variables: {a: 55, b: 95, c: 55, d: 95, e: 55, f: 95, g: 55}
params:
  wavelength: {start: 530, stop: 670, points: 15}
  polarization: TE
  layers:
    - {thickness: = a, material: {n: 2.3}}
    - {thickness: = b, material: {n: 1.38}}
    - {thickness: = c, material: {n: 2.3}}
    - {thickness: = d, material: {n: 1.38}}
    - {thickness: = e, material: {n: 2.3}}
    - {thickness: = f, material: {n: 1.38}}
    - {thickness: = g, material: {n: 2.3}}
  below: {n: 1.52}
measures:
  worst: {of: total_reflected, reduce: min}
specification:
  worst: {min: 0.905}
optimize:
  variables:
    a: {min: 20, max: 200}
    b: {min: 20, max: 200}
    c: {min: 20, max: 200}
    d: {min: 20, max: 200}
    e: {min: 20, max: 200}
    f: {min: 20, max: 200}
    g: {min: 20, max: 200}
