# Twenty treatments from two stage entries; the first eighteen share one blip.
#   blipwise simulate wang-yin-long --n 2000 | blipwise fit - --plan twenty-visits.yaml
method: point-effects
outcome: y
stages:
  - treatment: z{t}
    covariates: ["x{t}"]
    baseline: x{t}
    share: early
    times: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18]
  - treatment: z{t}
    covariates: ["x{t}"]
    baseline: x{t}
    times: [19, 20]
