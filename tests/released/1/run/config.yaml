format: 1
resolution: 0.05
horizon: 7
epoch: 1.0
discount: 0.85
deadline: 0.2
patience: 30.0
robot:
  radius: 0.15
  margin: 0.04
  max_speed: 0.8
  max_turn_rate: 1.0
  max_accel: 1.0
  max_turn_accel: 2.0
laser:
  range: 4.0
  noise: 0.01
  beams: 120
  fov_deg: 360.0
  min_range: 0.0
  rate: 10.0
  false_hit: 0.0
  false_miss: 0.0
prediction:
  stride: 3
  free_path: 2.0
  unknown: null
  seal_walls: true
smc:
  particles: 96
  iterations: 4
  island: 48
  samples: 64
  seconds: null
pomcp:
  episodes: 1000
  trees: 2
  exploration: 50.0
  speeds: 5
  turns: 7
  seconds: null
auto:
  completions: 6
  haste: 2.0
  chains: 2
  moves: 8000
  drive: true
  viewpoints: 5
uncertainty:
  position: 0.0
  heading: 0.0
  speed: 0.0
  turn: 0.0
  draws: 16
  max_risk: 0.05
fallback:
  min_area: 1.0
  min_length: 0.5
