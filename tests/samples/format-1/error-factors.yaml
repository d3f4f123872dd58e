# All figures are illustrative.
format: 1
units: {length: m}
convention: standard
failure: {active: 1/h, idle: 0/h, error_factor: 3, source: handbook}
joints:
  - {}
  - {failure: {error_factor: 5}}
  - {failure: {active: 2/h, idle: 0/h}}
  - failure:
      source: tests
      parts:
        - {name: motor, active: 1/h, idle: 0/h, error_factor: 10, source: maker}
        - {name: gear, active: 1/h, idle: 0/h}
shared: [{name: fan, rate: 1/h, error_factor: 2}, {name: cable, rate: 1/h}]
