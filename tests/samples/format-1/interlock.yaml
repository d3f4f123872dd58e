format: 1
name: light curtain
target: serious
avoidance_failure: 50 %
life: 10 years
common_cause: 0.001
gate: {rate: 1e-3/h, dangerous: 1e-3, check: 1e-5 h}
demands:
  - name: entry
    rate: 0.1/h
    channel: {count: 2, rate: 1e-4/h, dangerous: 0.5, check: 0.5 h, common_cause: 0}
    voter: {rate: 1e-3/h, dangerous: 1e-3, check: 1e-5 h}
  - rate: 1e-6/h
    channel: {rate: 1 FIT}
