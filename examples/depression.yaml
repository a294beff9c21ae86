# Who should switch, and who should augment? The data are simulated.
#   blipwise simulate depression --n 1260 | blipwise fit - --plan depression.yaml
# The same stages serve q-learning and a-learning.
method: value-search
estimator: dr
outcome: score
define:
  max0: pmax(5, q0 / 2) # a score at or below this is a response
  score: ifelse(q2 <= max0, -q2, -(q2 + end) / 2)
stages:
  - treatment: a1
    levels: [augment, switch]
    covariates: [q1, slope1]
    blip: slope1
    rule: { above: [slope1] }
  - treatment: a2
    levels: [augment, switch]
    covariates: [q2, slope2]
    eligible: q2 > max0 # responders stop after stage 1
    baseline: q2 + slope2
    propensity: q2 + slope2 + a1
    rule: { above: [slope2] }
