# A simulated robot with the faults of a typical real one. Settings not named here are the defaults.
format: 1

faults:
  latency: 0.05
  sweep: 0.1
  delay: 0.05
  lag: 0.15
  blanks: 0.05
  mask_deg: 60.0
