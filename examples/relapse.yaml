# A two-stage trial with one follow-up time and status per subject. The data are simulated.
#   blipwise simulate relapse --n 1000 | blipwise fit - --plan relapse.yaml
method: regime-value
estimator: tmle
survival: { time: months, event: relapsed, competing: died, every: 6, until: 24 }
stages:
  - { treatment: first, covariates: [age, marker], propensity: 0.5 }
  - { treatment: second, covariates: [ill], eligible: ill == 1, blip: marker, propensity: 0.5 }
regimes: { tailored: [1, marker == 1], never: 0 }
