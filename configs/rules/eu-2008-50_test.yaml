config: eu-2008-50.yaml
stations: [a]
tests:
  - name: NO2 alerts in the third of three hours, not after two
    series:
      a: {no2: 100 480 480 100 480 480 480 100}
    expect:
      no2_alert: {a: S S S S S S V S}

  - name: NO2 within 15% of the threshold is unknown
    series:
      a: {no2: 347*3 348*3 470*3 471*3}
    expect:
      no2_alert: {a: _ _ S _ _ U _ _ U _ _ V}

  - name: a missing hour neither makes nor breaks a run of three hours
    series:
      a: {no2: 480 _ 480 100}
    expect:
      no2_alert: {a: _ _ unknown satisfied}

  - name: SO2 alerts after three hours above 500
    series:
      a: {so2: 434 589 589 589 588}
    expect:
      so2_alert: {a: S S S V U}

  - name: ozone informs at 180 and alerts at 240, within the hour
    series:
      a: {o3: 156 157 208 212 282 283}
    expect:
      o3_information: {a: S U U V V V}
      o3_alert:       {a: S S S U U V}

  - name: an exact reading at a threshold does not exceed it
    variables:
      o3: {}
      no2: {}
    series:
      a: {o3: 180 180.1, no2: 400*3}
    expect:
      o3_information: {a: satisfied:0 violated}
      no2_alert: {a: _ _ satisfied:0}

  - name: the 8-hour mean of ozone follows a rise
    series:
      a: {o3: 80*8 160*8}
    expect:
      o3_8h_mean: {a: U*7 S:28..52 S S U U U U V V:-64..-16}

  - name: a missing hour cannot hide a mean that is too high already
    series:
      a: {o3: 200*4 _ 200*3}
    expect:
      o3_8h_mean: {a: _*7 violated:-Inf..-28.75}

  - name: the 24-hour mean of PM10 has a tolerance of 25%
    series:
      a: {pm10: 39*24 41*24 66*24 67*24}
    expect:
      pm10_24h_mean: {a: _*23 S _*23 U _*23 U _*23 V}

  - name: one missing hour leaves a low mean unknown for a day
    series:
      a: {pm10: 10*24 _ 10*24}
    expect:
      pm10_24h_mean: {a: _*23 S U*24 S}
