# Four drones and six ground robots look after a campus. Only drones get to roofs, and only robots
# carry parcels. Try: mcdtrp partition campus --plot cells.png
area:
  polygon: [[0, 0], [600, 0], [600, 400], [0, 400]]  # m
  clearance: 2.0                                     # m, from every keep-out
  keep_out:
    - name: mast                                     # stops every vehicle
      polygon: [[280, 180], [320, 180], [320, 220], [280, 220]]
    - name: pond
      applies_to: ground
      polygon: [[60, 250], [130, 220], [200, 260], [190, 340], [90, 350]]
    - name: hall
      applies_to: ground
      polygon: &hall [[400, 240], [540, 240], [540, 340], [400, 340]]
    - name: workshops
      applies_to: ground
      polygon: &workshops [[100, 50], [260, 50], [260, 110], [100, 110]]
fleet:
  vehicles:
    - {name: drone1, speed: 6.0, altitude: 30, capabilities: [flight]}
    - {name: drone2, speed: 6.0, altitude: 35, capabilities: [flight]}
    - {name: drone3, speed: 6.0, altitude: 40, capabilities: [flight]}
    - {name: drone4, speed: 6.0, altitude: 45, capabilities: [flight]}
    - {name: robot1, speed: 2.5, capabilities: [cargo]}
    - {name: robot2, speed: 2.5, capabilities: [cargo]}
    - {name: robot3, speed: 2.5, capabilities: [cargo]}
    - {name: robot4, speed: 2.5, capabilities: [cargo]}
    - {name: robot5, speed: 2.5, capabilities: [cargo]}
    - {name: robot6, speed: 2.5, capabilities: [cargo]}
classes:                                             # rate: 1/s. service: s
  - {name: alarm, rate: 0.04, weight: 0.6, service: 20}
  - {name: roof, rate: 0.02, weight: 0.2, service: 60, requires: [flight]}
  - {name: parcel, rate: 0.015, weight: 0.2, service: 30, requires: [cargo]}
density:                                             # the rest of a class is spread evenly
  - {polygon: *hall, share: 0.5, classes: [roof]}
  - {polygon: *workshops, share: 0.5, classes: [roof]}
  - {centre: [480, 100], radius: 70, share: 0.3, classes: [alarm, parcel]}
policy:
  partition: workload
seed: 1
