# The 30 mm phantom of Xu 2011 on foam, with the absorption of its Table 1. The paper predicts a rise of 24.9 K.
# heating_fdtd.yaml computes the absorption instead.
kind: heating
name: phantom with a given absorption (Xu 2011)
params:
  size: [30 mm, 30 mm, 30 mm]            # or the radius of a sphere
  power: 2 W
  absorbed: 0.416
  air_temperature: 293.15 K
  emissivity: 0                          # as in the paper; 0.9 is likelier, and takes 10 K off the rise
  thermal_conductivity: 0.5 W/(m K)      # about that of a watery gel; adds the temperature inside
