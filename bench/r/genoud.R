# The linear AIPWE search as Zhang et al. ran it: rgenoud with population 5000, on a precomputed, vectorised objective.
# Usage: Rscript genoud.R DATA. Prints the seconds, the best value found, and the value of the true best rule.
d <- read.csv(commandArgs(TRUE)[1])
b1 <- model.matrix(~ x11 + x12 + x13, d)
b2 <- model.matrix(~ x21 + x22 + x23, d)
h2 <- model.matrix(~ a1 * (x11 + x12 + x13) + x21 + x22 + x23, d)

# The Q-function at the arm received and at the other one, and the probability of the arm received.
fit_stage <- function(response, a, h, b) {
  beta <- lm.fit(cbind(h, a * b), response)$coefficients
  base <- drop(h %*% beta[seq_len(ncol(h))])
  contrast <- drop(b %*% beta[ncol(h) + 1:4])
  propensity <- glm.fit(b, a, family = binomial())$fitted.values
  list(own = base + a * contrast, other = base + (1 - a) * contrast, best = base + pmax(contrast, 0), p = ifelse(a == 1, propensity, 1 - propensity))
}
second <- fit_stage(d$y, d$a2, h2, b2)
first <- fit_stage(second$best, d$a1, b1, b1)

# A subject's contribution on leaving the regime at stage 1, and what following it there and then at stage 2 adds.
leaves_first <- mean(first$other)
follows_first <- (first$own + (second$other - first$own) / first$p - first$other) / nrow(d)
follows_second <- (second$own + (d$y - second$own) / second$p - second$other) / first$p / nrow(d)
treated1 <- d$a1 == 1
treated2 <- d$a2 == 1
value <- function(eta) {
  leaves_first + sum(((b1 %*% eta[1:4] > 0) == treated1) * (follows_first + ((b2 %*% eta[5:8] > 0) == treated2) * follows_second))
}

set.seed(1)
seconds <- system.time(found <- suppressWarnings(rgenoud::genoud(
  value, 8, max = TRUE, pop.size = 5000, starting.values = rep(0, 8), Domains = cbind(rep(-1, 8), rep(1, 8)),
  optim.method = "Nelder-Mead", print.level = 0
)))[["elapsed"]]
cat(format(c(seconds, found$value, value(c(-0.3, 2, 2, -1, -0.3, 2, -1, 2))), digits = 15))
