# Lauri and Ritala's comparison with frontier exploration. Settings not named here are the defaults.
format: 1

horizon: 7
epoch: 1.0
discount: 1.0
deadline: 0.8

robot:
  max_speed: 1.0
  max_turn_rate: 0.5

laser:
  range: 4.0
  beams: 180
  fov_deg: 180.0
  false_hit: 0.05
  false_miss: 0.05

prediction:
  stride: 1
  unknown: 0.5
  seal_walls: false

smc:
  particles: 20
  island: 100
  iterations: 4

pomcp:
  episodes: 3000
  exploration: 50.0
  speeds: 9
  turns: 7

fallback:
  min_area: 0.125       # 50 bits: fifty cells of 5 cm at one bit each
  min_length: 0.5
