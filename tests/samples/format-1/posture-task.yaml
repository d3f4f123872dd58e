units: {length: m, angle: rad}
start: {q: [0.1, 1, 0.05, 0]}
phases: [{duration: 1 s, by: {xyz: [0, 0, -0.1]}}]
