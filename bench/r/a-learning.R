# The regimes-a-learning bootstrap in lean R: boot over glm.fit, started warm, and crossprod on ready-made matrices.
# Usage: Rscript a-learning.R DATA REPLICATES. Prints the seconds, then the estimates, then their standard errors.
args <- commandArgs(TRUE)
d <- read.csv(args[1])
family <- binomial()
stage <- function(a, blip, baseline) {
  list(a = a, b = blip, h = baseline, x = cbind(baseline, a * blip), start = glm.fit(blip, a, family = family)$coefficients)
}
first <- model.matrix(~ x11 + x12 + x13, d)
stages <- list(
  stage(d$a1, first, first),
  stage(d$a2, model.matrix(~ x21 + x22 + x23, d), model.matrix(~ a1 * (x11 + x12 + x13) + x21 + x22 + x23, d))
)

estimate <- function(data, counts) {
  value <- d$y
  blips <- NULL
  for (s in rev(stages)) {
    propensity <- glm.fit(s$b, s$a, counts, start = s$start, family = family)$fitted.values
    instruments <- cbind(s$h, (s$a - propensity) * s$b) * counts
    blip <- solve(crossprod(instruments, s$x), crossprod(instruments, value))[ncol(s$h) + 1:4]
    contrast <- drop(s$b %*% blip)
    value <- value + contrast * ((contrast > 0) - s$a)
    blips <- c(blip, blips)
  }
  c(blips, sum(counts * value) / sum(counts))
}

set.seed(1)
invisible(boot::boot(d$y, estimate, 20, stype = "f"))
seconds <- system.time(result <- boot::boot(d$y, estimate, as.integer(args[2]), stype = "f"))[["elapsed"]]
cat(format(c(seconds, result$t0, apply(result$t, 2, sd)), digits = 15))
