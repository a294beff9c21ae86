# What would the risk of the event be if everyone took the drug, or nobody did? The data are simulated.
#   blipwise fit cohort.csv --plan cohort.yaml
method: regime-value
estimator: tmle
long: { id: id, time: visit }
stages:
  - treatment: drug_{t}
    covariates: [age, "marker_{t}"]
    event: event_{t}
    competing: other_{t}
    censored: lost_{t}
    times: [1, 2, 3, 4]
regimes:
  always: 1
  usual: { natural: true }
  never: 0
