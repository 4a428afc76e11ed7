# Every setting, with its default. A config file names only those that it changes.
# Metres, seconds and radians, unless a name says otherwise.
format: 1

resolution: 0.05        # side of a map cell
horizon: 7              # controls in a plan; 1 is the myopic planner
epoch: 1.0              # how long each control lasts: a multiple of 0.05
discount: 0.85          # weight of each epoch's information against the one before
deadline: 0.2           # in real time, a decision takes what has been found by then. Auto searches for 80% of it, and for 0.5 s at most; `foray plan` and lockstep, the simulator's default, wait for all of it
patience: 30.0          # how long to wait for a usable scan, or at a door that something blocks
enough: 0.0             # a closed pocket of unseen space is left if it has fewer square metres; `--enough` sets this

robot:
  radius: 0.15          # of a circle about its turning point that holds it all; laser.range must pass it and the margin by 0.3
  margin: 0.04          # routes keep this gap to walls, and commands half of it; a quarter when squeezing through a gap, as a last resort
  max_speed: 1.0
  max_turn_rate: 1.0
  max_accel: 1.0
  max_turn_accel: 2.0
  response: 0.3         # by how long the motors may trail their commands: dead time plus time constant

laser:
  range: null           # readings beyond this are not mapped; null is the scanner's own range, which is 4 m in the simulator. At most 1,000 cells: 50 m at the default resolution
  noise: 0.01           # standard deviation of a range
  beams: 360            # simulated beams, and the most that a predicted scan has
  fov_deg: 360.0        # simulation and `foray plan`; a real scanner reports its own
  min_range: 0.0        # simulation: the blind zone; laser.range must pass it by 0.3
  rate: 10.0            # simulation: scans a second
  false_hit: 0.0        # prediction: chance that a free cell reads as occupied
  false_miss: 0.0       # prediction: chance that an occupied cell reads as free

prediction:             # how scans are simulated for planning
  stride: 3             # on cells this many times as wide as the map's, with that many times fewer beams
  free_path: 2.0        # mean distance that a beam travels in unknown space
  unknown: null         # or the chance that each unknown cell is occupied, which overrides free_path
  seal_walls: true      # unknown cells that touch a wall are wall, so that no beam slips through its pinholes

smc:                    # for the paper's planner, --strategy smc; auto's SMC has auto.chains and auto.moves
  particles: 96         # velocity sequences, in all
  island: 48            # the most particles in one population, or island; each is one job, whatever the number of workers
  iterations: 4         # of each population
  samples: 64           # sampled maps that score each particle: 64, or rounded up to a multiple of 512
  seconds: null         # if set, iterate for this long instead; results then depend on the machine

pomcp:                  # for the paper's planner, --strategy pomcp, and not for auto.search=pomcp
  episodes: 1000        # in all, shared among the trees
  trees: 2              # whatever the number of workers
  exploration: 50.0     # the weight of UCB's bonus, in bits
  speeds: 5             # in the grid of actions, from 0 to the top speed
  turns: 7              # turn rates for each of those speeds
  seconds: null         # if set, search for this long instead; results then depend on the machine

auto:
  search: smc           # what chooses the controls: smc, with islands of particles, or pomcp, with root-parallel trees
  haste: 2.0            # how much the tour prefers viewpoints that reveal a large area soon; 0 seeks the shortest tour
  chains: 2             # searches for the tour, and islands or trees for each robot; each is one job. In real time there is an island or a tree for every core
  moves: 8000           # the budget, of which each search for a tour, each island and each tree gets a share. In real time, `deadline` limits islands and trees in its place. With 0 there is no search, and the robot takes the nearest frontier

uncertainty:            # standard deviations; if any is above 0, auto keeps further from walls, and the paper's plans are sampled with noise and earn the pose term
  position: 0.0         # of the present position
  heading: 0.0          # of the present heading
  speed: 0.0            # of each control's speed, as a share of it
  turn: 0.0             # of its turn rate, and of a last rotation, as a share of hypot(v, omega)
  draws: 16             # noisy motions that score each particle of the paper's SMC
  max_risk: 0.05        # the chance of a collision, with no correction on the way, that a plan may run

fallback:               # when to go to a frontier in place of the best plan
  min_area: 1.0         # if it is worth less than revealing this many square metres
  min_length: 0.5       # if it is shorter than this

faults:                 # a real robot's, for Foray's simulator; the planner is not told of them
  latency: 0.0          # from a scan's last beam until it is delivered
  sweep: 0.0            # from its first beam to its last; scans come no oftener than this
  delay: 0.0            # before the motors begin to answer a command
  lag: 0.0              # their time constant after that
  blanks: 0.0           # share of the beams that read NaN, whatever they hit
  blank_run: 1          # those come in runs of so many beams
  mask_deg: 0.0         # a sector behind the robot that always reads NaN
  nan_for_inf: false    # a beam that hits nothing reads NaN too
  wedged: null          # from this time on the body is held fast, while the wheels and the odometry run on
  drift: 0.0            # the odometry's error: a share of each distance and turn, and radians of heading for each 10 m
