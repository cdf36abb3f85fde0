# The plasma array of Sakai 2011, with fewer collisions. Surface waves around the columns make flat TE bands near 40 GHz.
kind: bands
name: plasma column array
params:
  period: 2.5 mm
  shells:
    - radius: 0.5 mm
      material: {plasma: {density: 4.0e+19, collision_rate: 1.0e+10}}
  max_frequency: 90 GHz
  steps: 8
