# Three ground robots in an L-shaped yard. Each is given the cell nearest to its start.
area:
  polygon: [[0, 0], [60, 0], [60, 20], [25, 20], [25, 45], [0, 45]]  # m
fleet:
  speed: 1.2  # m/s, for those that give none
  vehicles:
    - {name: gate, start: [2, 2]}
    - {name: dock, start: [58, 10]}
    - {name: shed, start: [12, 43], speed: 1.5}
classes:
  - {name: spill, rate: 0.005, weight: 3, service: {law: lognormal, mean: 40, std: 15}}
  - {name: pickup, rate: 0.06, weight: 1, service: {law: exponential, mean: 15}}
policy:
  name: adaptive  # sq, the default, is the paper's
seed: 1
