# Times blipwise() on a data frame in memory. Usage: Rscript package.R PLAN ROWS CALLS.
# Prints the median seconds per call, after a call that starts the engine, and then the estimates.
args <- commandArgs(TRUE)
options(warn = -1)
library(blipwise)
data <- simulate_scenario("zhang-linear", n = as.numeric(args[2]))
plan <- jsonlite::parse_json(args[1])
fit <- blipwise(data, plan)
seconds <- replicate(as.numeric(args[3]), system.time(blipwise(data, plan), gcFirst = FALSE)[["elapsed"]])
cat(sprintf("%.17g", c(median(seconds), coef(fit))))
