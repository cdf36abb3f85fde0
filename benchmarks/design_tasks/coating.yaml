kind: grating
name: Four-layer coating, mean reflectance under 0.1 % from 430 to 680 nm
units: {length: nm}
variables: {a: 100, b: 100, c: 30, d: 20}
params:
  wavelength: {start: 430, stop: 680, points: 26}
  polarization: TE
  layers:
    - {thickness: = a, material: {n: 1.38}}
    - {thickness: = b, material: {n: 2.1}}
    - {thickness: = c, material: {n: 1.38}}
    - {thickness: = d, material: {n: 2.1}}
  below: {n: 1.52}
measures:
  mean: {of: total_reflected, reduce: mean}
specification:
  mean: {max: 0.001}
optimize:
  variables:
    a: {min: 5, max: 200}
    b: {min: 5, max: 200}
    c: {min: 5, max: 200}
    d: {min: 5, max: 200}
