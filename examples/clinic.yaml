# The simulated cohort of the tutorial:
#   blipwise simulate clinic.yaml --n 1500
# Doctors tend to give a drug to those with high blood pressure, at entry and again at six months.
# Giving it both times, against never, changes the mean pressure at twelve months by
# 0.7 * -6 (the first time) + -0.2 * (145.5 - 140) (the second) = -5.3, where 145.5 is the mean of bp6 after the drug.
variables:
  years: { normal: { mean: 60, sd: 9 }, hidden: true }
  age: round(years)
  exact0: { normal: { mean: 151.5 + 0.4 * (age - 60), sd: 11 }, hidden: true }
  bp0: round(exact0)
  drug1: { bernoulli: plogis(0.08 * (bp0 - 151)) }
  exact6: { normal: { mean: 151.5 + 0.7 * (bp0 - 151.5) - 6 * drug1, sd: 9 }, hidden: true }
  bp6: round(exact6)
  drug2: { bernoulli: plogis(0.08 * (bp6 - 148) + drug1 - 0.5) }
  exact12: { normal: { mean: 45 + 0.7 * bp6 + 0.1 * (age - 60) - 0.2 * drug2 * (bp6 - 140), sd: 6 }, hidden: true }
  bp12: round(exact12)
