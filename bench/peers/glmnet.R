# Usage: Rscript glmnet.R FILE ROWS COLUMNS FAMILY. FILE holds doubles: the inputs by column, the response, then the weights.
# Prints the seconds for glmnet's own path of penalties, their number, the penalties, and its coefficients at each when converged tightly.
suppressMessages(library(glmnet))
args <- commandArgs(trailingOnly = TRUE)
n <- as.integer(args[2])
p <- as.integer(args[3])
data <- matrix(readBin(args[1], "double", n * (p + 2)), n)
x <- data[, 1:p]
run <- function(...) glmnet(x, data[, p + 1], family = args[4], weights = data[, p + 2], ...)
path <- run()$lambda
# User time, as for blipwise, and enough calls for the clock's resolution.
calls <- 0
started <- proc.time()[[1]]
while (proc.time()[[1]] - started < 0.3) {
  run(lambda = path)
  calls <- calls + 1
}
seconds <- (proc.time()[[1]] - started) / calls
tight <- if (length(args) > 4) coef(run(lambda = path, thresh = 1e-18, maxit = 1e7)) else list()
if (is.list(tight)) tight <- unlist(lapply(tight, as.matrix))
cat(format(c(seconds, length(path), path, as.vector(tight)), digits = 17), "\n")
