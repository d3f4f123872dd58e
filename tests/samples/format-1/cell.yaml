format: 1
name: lathe cell
motion: {rate: 20/h, duration: 9 s}
entry: {rate: 0.01/h, duration: 12 s, after_failure: 2 min}
manual_stop: {forgotten: 0.003, not_awaited: 0.003}
interlock: {rate: MTBF 3330 h, duration: 50 h, fail_safe_ratio: 1e5, inspection: 100 h, relay: 2e-6}
