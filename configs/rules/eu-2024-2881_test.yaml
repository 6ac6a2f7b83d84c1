config: eu-2024-2881.yaml
stations: [a]
tests:
  - name: NO2 informs within the hour, and alerts after three hours
    series:
      a: {no2: 130 131 176 177 173 236 236 236 235}
    expect:
      no2_information: {a: S U U V U V V V V}
      no2_alert:       {a: S S S S S S S V U}

  - name: SO2 informs within the hour, and alerts after three hours
    series:
      a: {so2: 239 240 323 324 304 412 412 412 411}
    expect:
      so2_information: {a: S U U V U V V V V}
      so2_alert:       {a: S S S S S S S V U}

  - name: a gap within three hours leaves the alert unknown
    series:
      a: {no2: 300 _ 300 300 300}
    expect:
      no2_alert: {a: _ _ unknown unknown violated}

  - name: a correction takes an alert back
    series:
      a:
        no2:
          - 300 300 300
          - {from: 1h, values: 30, revision: 1}
    expect:
      no2_alert: {a: _ _ satisfied}
