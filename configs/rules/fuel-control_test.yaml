config: fuel-control.yaml
every: 100ms
tests:
  - name: an excursion of a second settles
    series:
      engine: {af: 14.7*150 15*10 14.7*160, af_ref: 14.7*320}
    expect:
      settles: {engine: satisfied:0.1}

  - name: a longer one does not
    series:
      engine: {af: 14.7*150 15*11 14.7*159, af_ref: 14.7*320}
    expect:
      settles: {engine: violated:-0.2}

  - name: the first ten seconds are free
    series:
      engine: {af: 12*100 14.7*220, af_ref: 14.7*320}
    expect:
      settles: {engine: satisfied}

  - name: a violation is known before the window has passed
    series:
      engine: {af: 14.7*100 15*11, af_ref: 14.7*111}
    expect:
      settles: {engine: violated unknown}

  - name: a dropout is harmless if the ratio is right within a second
    series:
      engine: {af: 14.7*150 _*10 14.7*160, af_ref: 14.7*320}
    expect:
      settles: {engine: satisfied}
