config: streld.yaml
tests:
  - name: four high hours are a violation, unless one is missing
    series:
      ring:   {no2: 260 310 280 240 150}
      centre: {no2: 230 250 _   220 130}
    expect:
      recovers:
        ring:   violated satisfied*4
        centre: unknown  satisfied*4

  - name: smog is widespread once three stations are sure of it
    series:
      centre: {pm2.5: 80 80 80}
      ring:   {pm2.5: 80 80 80}
      school: {pm2.5: 20 45 70}
    expect:
      smog:               {school: violated  unknown satisfied}
      no_widespread_smog: {centre: satisfied unknown violated}

  - name: only schools have the lower limit
    series:
      school: {no2: 90 90 170 90 90}
      ring:   {no2: 300*5}
    expect:
      schools_safe:
        school: unknown satisfied violated violated satisfied
        ring:   satisfied*5
