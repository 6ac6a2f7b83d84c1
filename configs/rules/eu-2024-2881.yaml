# Alert and information thresholds for NO2 and SO2 after Directive (EU) 2024/2881, in
# µg/m³, on hourly means.
#
# The figures come partly from secondary sources: check them against the law before you
# rely on them. docs/rules.md says where these rules only approximate it.
#
# Each property says that all is well, so "violated" means that a threshold is exceeded
# whatever the instruments' error, and "unknown" that it may be.
networks:
  air:
    stations: stations.csv # Made-up stations: put yours here.
    step: 1h
    variables:
      no2: {unit: µg/m³, tolerance: 15%, range: [0, +Inf]}
      so2: {unit: µg/m³, tolerance: 15%, range: [0, +Inf]}
    properties:
      # Violated by three consecutive hours above the threshold. Three hourly readings span
      # [0,2h]: this hour and the two before it.
      no2_alert:
        formula: once[0,2h] no2 <= 200
        severity: critical
        description: NO2 was at most 200 µg/m³ in one of the last three hours.
      so2_alert:
        formula: once[0,2h] so2 <= 350
        severity: critical
        description: SO2 was at most 350 µg/m³ in one of the last three hours.
      no2_information:
        formula: no2 <= 150
        severity: warning
        description: The hourly mean of NO2 is at most 150 µg/m³.
      so2_information:
        formula: so2 <= 275
        severity: warning
        description: The hourly mean of SO2 is at most 275 µg/m³.
