# Four small quadrotors over a 24 m by 16 m roof. It is sized to be watched in Gazebo.
area:
  polygon: [[0, 0], [24, 0], [24, 16], [0, 16]]  # m
fleet:
  count: 4
  base: multirotor
  speed: 3.0          # m/s
  acceleration: 2.0   # m/s^2. With a limit, `simulate` counts speeding up and braking too
  altitude: 2.0       # m: the lowest layer
  layer_spacing: 1.5  # m from one vehicle's layer to the next
classes:
  - {name: leak, rate: 0.1, weight: 0.8, service: 3}
  - {name: panel, rate: 0.3, weight: 0.2, service: 2}
policy:
  name: adaptive  # sq, the default, is the paper's
seed: 1
