# How do three estimators fare as confounding grows?
#   blipwise study confounding-study.yaml
name: confounding
scenarios:
  - name: two-stage
    parameters: { strength: 1 }
    variables:
      x1: { normal: { mean: 0, sd: 1 } }
      a1: { bernoulli: plogis(strength * x1) }
      x2: { normal: { mean: 0.5 * x1 + a1, sd: 1 } }
      a2: { bernoulli: plogis(strength * (x2 - 0.5)) }
      y: { normal: { mean: x1 + x2 + a1 + 2 * a2, sd: 1 } }
grid: { strength: [0.5, 1.5] }
n: 500
datasets: 200
bootstrap: 200
analyses:
  point-effects:
    method: point-effects
    outcome: y
    stages: &stages
      - { treatment: a1, covariates: [x1] }
      - { treatment: a2, covariates: [x2] }
  ipw: { method: ipw, outcome: y, stages: *stages }
  dr: { method: regime-value, outcome: y, stages: *stages }
