# The five locked modes of Wada 2012: harmonics of 4:3:2:1 in the carriers, 4:6:6:4 in the field and 4:4.5:3:1 in the trace.
kind: thz_simulation
name: five locked modes
params:
  laser:
    modes: 5
    spacing: 0.25 THz
    phases_deg: [0, 0, 0, 0, 0]   # 180 in the middle defeats the deconvolution
