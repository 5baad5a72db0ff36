# The setting of the paper's Section V.A: one vehicle, a unit square, four classes and p = c.
# The paper draws rates, weights and service times at random. This is one such case, at load 0.75.
area:
  polygon: [[0, 0], [1, 0], [1, 1], [0, 1]]  # m
fleet:
  count: 1
  speed: 1.0  # m/s
classes:
  # rate: demands per second. weight: the paper's c. service: seconds on site.
  - {name: 1, rate: 0.2, weight: 0.4, service: 0.75}
  - {name: 2, rate: 0.4, weight: 0.3, service: 0.5}
  - {name: 3, rate: 0.5, weight: 0.2, service: 0.48}
  - {name: 4, rate: 0.8, weight: 0.1, service: 0.2}
policy:
  name: sq
  p: weights  # the default, optimal, minimises the paper's Eq. 12
seed: 1
