# The budget of Kawata 2011: 10 W through a dielectric rod at 2 GHz, into a rectifier.
kind: power_link
name: dielectric rod power link
params:
  source_power: 40 dBm
  link: {loss_db: 5.06}
  rectifier: {efficiency: 0.36}
  losses:
    - {name: Allowance, loss_db: 3.5, after: link}   # what the paper's 27 dBm leaves unexplained
  required_power: 0.5 W
