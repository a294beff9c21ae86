# What did each of three treatments do?
#   blipwise simulate wang-yin-normal --n 400 | blipwise fit - --plan three-treatments.yaml
method: point-effects
outcome: y
stages:
  - { treatment: z1 }
  - { treatment: z2, covariates: [x11, x12], strata: [x11, x12] }
  - { treatment: z3, covariates: [x21, x22], strata: [x21, x22] }
regimes:
  always: [1, 1, 1]
  dynamic: [1, 0, x21 == 0]
  never: [0, 0, 0]
