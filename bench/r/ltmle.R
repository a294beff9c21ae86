# Usage: Rscript ltmle.R FILE. The file has four visits side by side. Prints the seconds that the fit took, the risks under
# always and never treating, their difference, and then the standard errors of those three.
suppressMessages(library(ltmle))
data <- read.csv(commandArgs(trailingOnly = TRUE)[1])
named <- function(stem, visits = 1:4) paste0(stem, visits)
for (visit in 1:4) {
  data[[named("lost", visit)]] <- BinaryToCensoring(is.censored = data[[named("lost", visit)]])
  # ltmle wants a death to be carried forward.
  if (visit > 1) data[[named("dead", visit)]][data[[named("dead", visit - 1)]] %in% 1] <- 1
}
outcomes <- setNames(sprintf("Q.kplus1 ~ age + marker%1$d + drug%1$d", 1:4), named("dead"))
chances <- c(rbind(sprintf("drug%1$d ~ age + marker%1$d", 1:4), sprintf("lost%1$d ~ marker%1$d + drug%1$d", 1:4)))
estimate <- function(data) {
  suppressMessages(ltmle(
    data,
    Anodes = named("drug"), Cnodes = named("lost"), Lnodes = named("marker", 2:4), Ynodes = named("dead"),
    survivalOutcome = TRUE, Qform = outcomes, gform = chances, abar = list(rep(1, 4), rep(0, 4)),
    gbounds = c(0, 1), variance.method = "ic", estimate.time = FALSE
  ))
}

invisible(estimate(data[1:2000, ]))
started <- Sys.time()
fit <- estimate(data)
seconds <- as.numeric(Sys.time() - started, units = "secs")
measures <- summary(fit)$effect.measures[c("treatment", "control", "ATE")]
cat(format(c(seconds, sapply(measures, `[[`, "estimate"), sapply(measures, `[[`, "std.dev")), digits = 17))
