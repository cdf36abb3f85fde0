# Looks at a Touchstone file (synthetic): match, passivity and reciprocity, referred to another impedance.
kind: network
name: tuned link in 75 ohm
params:
  network: {file: data/rod_link.s2p}
  port_impedance: 75 ohm           # leave out to keep the file's own
