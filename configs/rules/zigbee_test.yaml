config: zigbee.yaml
tests:
  - name: humidity must fall within five minutes
    stations: [{id: a, role: sensor}]
    series:
      a: {humidity: 50 70 70 45*4 20 61 45*5}
    expect:
      dries: {a: S V S S S S S S U}

  - name: one device ten hops out fails the whole chain, until it moves closer
    stations:
      - {id: c, role: coordinator}
      - {id: r1, role: router}
      - {id: r2, role: router}
      - {id: r3, role: router}
      - {id: r4, role: router}
      - {id: r5, role: router}
      - {id: r6, role: router}
      - {id: r7, role: router}
      - {id: r8, role: router}
      - {id: r9, role: router}
      - {id: s, role: sensor}
    links: [c r1, r1 r2, r2 r3, r3 r4, r4 r5, r5 r6, r6 r7, r7 r8, r8 r9,
            {from: s, to: r9, end: 1m}, {from: s, to: r8, start: 1m, end: 2m}]
    series:
      s: {humidity: 40*3}
    expect:
      coordinated:
        c: violated satisfied satisfied
        s: violated satisfied violated

  - name: a sensor does not relay
    stations: [{id: c, role: coordinator}, {id: near, role: sensor}, {id: far, role: sensor}]
    links: [c near, near far]
    layout:
      - {at: 1m, change: update, station: near, attributes: {role: router}}
    series:
      far: {humidity: 40 40}
    expect:
      routed:
        near: satisfied satisfied
        far:  violated  satisfied
