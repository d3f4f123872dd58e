# The safety system that risk.yaml links to. Its rates are illustrative.
name: light-curtain
target: 1e-11/h
gate: {rate: 1e-3/h, dangerous: 1e-3, check: 1e-5 h}
demands:
  - name: entry
    rate: 0.1/h
    channel: {count: 3, rate: 1e-3/h, dangerous: 1, check: 0.5 h}
    voter: {rate: 1e-3/h, dangerous: 1e-3, check: 1e-5 h}
