# The Abstract Fuel Control property of Visconti, Bartocci, Loreti and Nenzi, "Online
# Monitoring of Spatio-Temporal Properties for Imprecise Signals" (MEMOCODE 2021).
networks:
  fuel:
    stations: [engine]
    variables:
      af: {hold: 100ms}     # the air-to-fuel ratio
      af_ref: {hold: 100ms} # its set point
    properties:
      settles:
        formula: globally[10s,30s] (abs(af - af_ref) > 0.1 -> eventually[0,1s] abs(af - af_ref) < 0.1)
        description: From 10 to 30 s on, the ratio is back within 0.1 of its set point in a second.
