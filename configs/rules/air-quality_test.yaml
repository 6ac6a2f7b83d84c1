config: air-quality.yaml
tests:
  - name: a peak of three hours recovers
    series:
      centre: {no2: 100 500*3 100}
    expect:
      recovers: {centre: satisfied*5}

  - name: a peak of four hours does not, by the tolerance's margin
    series:
      centre: {no2: 100 500*4 100}
    expect:
      recovers: {centre: 285..315 -115..-85 285..315 285..+Inf*3}

  - name: only an outage of four hours leaves a doubt
    series:
      centre: {no2: 100 _*3 100 _*4 100}
    expect:
      recovers: {centre: satisfied*5 unknown satisfied*4}

  - name: a reading within the tolerance of the limit settles nothing
    series:
      centre: {no2: 500 390 500 500}
    expect:
      recovers: {centre: unknown:-5..25}

  - name: a neighbour covers an outage, but a far station does not
    series:
      centre: {no2: _   _   500}
      ring:   {no2: 100 500 500}
      park:   {no2: 500 500 500}
      hills:  {no2: _   100 100}
    expect:
      clean_nearby:
        centre: satisfied unknown   violated
        hills:  unknown   satisfied satisfied
