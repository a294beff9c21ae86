# Prints the seconds from a file to the doubly robust values of always and never, and those values. It computes no errors.
started <- proc.time()[["elapsed"]]
data <- data.table::fread(commandArgs(TRUE)[1], nThread = 1)
first <- with(data, cbind(1, u, v, w, z, s, a1))
second <- with(data, cbind(first, x, a2))
received <- function(design, arm) {
  treated <- glm.fit(design[, -ncol(design)], arm, family = binomial())$fitted.values
  ifelse(arm == 1, treated, 1 - treated)
}
p1 <- received(first, data$a1)
p2 <- received(second, data$a2)
at <- function(fit, response, arm, given) response - fit$residuals + (given - arm) * tail(fit$coefficients, 1)
last <- .lm.fit(second, data$y)
values <- sapply(1:0, function(given) {
  m2 <- at(last, data$y, data$a2, given)
  m1 <- at(.lm.fit(first, m2), m2, data$a1, given)
  mean(m1 + (data$a1 == given) / p1 * (m2 + (data$a2 == given) / p2 * (data$y - m2) - m1))
})
cat(sprintf("%.17g", c(proc.time()[["elapsed"]] - started, values)))
