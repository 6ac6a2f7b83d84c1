# The two ZigBee properties of Visconti, Bartocci, Loreti and Nenzi, "Online Monitoring of
# Spatio-Temporal Properties for Imprecise Signals" (MEMOCODE 2021), and one on routing.
#
# The files in zigbee/ are generated: devices that move at random, and are linked while
# they are in range of each other. To see them evaluated:
#
#   streld eval -c configs/rules/zigbee.yaml configs/rules/zigbee/samples.csv
networks:
  zigbee:
    stations: zigbee/stations.csv
    links: zigbee/links.csv
    step: 1m
    variables:
      humidity: {unit: "%", tolerance: 2, range: [0, 100]}
    properties:
      dries:
        formula: humidity > 60 -> eventually[0,5m] humidity < 30
        description: Humidity above 60% falls below 30% within five minutes.
      coordinated:
        formula: everywhere somewhere[<10 hops] role == "coordinator"
        description: Every device that this one can reach is under 10 hops from a coordinator.
      routed:
        formula: somewhere[<=1 hops] (role == "router" reach role == "coordinator")
        description: The device has a route to a coordinator on which only routers relay.
