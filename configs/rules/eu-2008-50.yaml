# Short-term air-quality rules after Directive 2008/50/EC, in µg/m³, on hourly means.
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
      o3: {unit: µg/m³, tolerance: 15%, range: [0, +Inf]}
      pm10: {unit: µg/m³, tolerance: 25%, range: [0, +Inf]}
    properties:
      # Violated by three consecutive hours above the threshold. Three hourly readings span
      # [0,2h]: this hour and the two before it.
      no2_alert:
        formula: once[0,2h] no2 <= 400
        severity: critical
        description: NO2 was at most 400 µg/m³ in one of the last three hours.
      so2_alert:
        formula: once[0,2h] so2 <= 500
        severity: critical
        description: SO2 was at most 500 µg/m³ in one of the last three hours.
      o3_information:
        formula: o3 <= 180
        severity: warning
        description: The hourly mean of ozone is at most 180 µg/m³.
      o3_alert:
        formula: o3 <= 240
        severity: critical
        description: The hourly mean of ozone is at most 240 µg/m³.
      # These two are rolling means. The law judges calendar days, and allows a number of
      # exceedances a year.
      o3_8h_mean:
        formula: avg[8h](o3) <= 120
        severity: warning
        description: The rolling 8-hour mean of ozone is at most 120 µg/m³.
      pm10_24h_mean:
        formula: avg[24h](pm10) <= 50
        severity: warning
        description: The rolling 24-hour mean of PM10 is at most 50 µg/m³.
