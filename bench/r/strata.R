# The effects-strata bootstrap in lean R: boot over rowsum on ready-made matrices.
# Usage: Rscript strata.R DATA REPLICATES. Prints the seconds, then the estimates, then their standard errors.
args <- commandArgs(TRUE)
d <- read.csv(args[1])
x1 <- 2 * d$x11 + d$x12
x2 <- 2 * d$x21 + d$x22
in1 <- outer(x1, 0:3, "==") + 0
in2 <- outer(x2, 0:3, "==") + 0
# Columns: the count, the outcome, and the later treatments by stratum.
columns <- cbind(1, d$y, in1 * d$z2, in2 * d$z3)
histories <- cbind(1, in2) * d$z1
arms2 <- 2L * as.integer(x1) + d$z2
arms3 <- 2L * as.integer(x2) + d$z3
control <- c(1, 3, 5, 7)

differences <- function(sums) {
  means <- sums / sums[, 1]
  odd <- control[seq_len(nrow(sums) / 2)]
  means[odd + 1, , drop = FALSE] - means[odd, , drop = FALSE]
}

estimate <- function(data, counts) {
  weighted <- columns * counts
  first <- differences(rowsum(weighted, d$z1))
  second <- differences(rowsum(weighted, arms2))
  blip3 <- differences(rowsum(weighted[, 1:2], arms3))[, 2]
  blip2 <- second[, 2] - second[, 7:10] %*% blip3
  blip1 <- first[, 2] - sum(first[, 3:10] * c(blip2, blip3))
  nodes <- rowsum(histories * counts, arms2)
  sizes <- nodes[control, 1] + nodes[control + 1, 1]
  contrast <- function(treats, third) {
    branch <- nodes[control + treats, ]
    values <- treats * blip2 + branch[, -1] %*% third / branch[, 1]
    defined <- branch[, 1] > 0
    blip1 + sum((sizes * values)[defined]) / sum(sizes[defined])
  }
  c(first[, 2], second[, 2], blip3, blip1, blip2, blip3, contrast(1, blip3), contrast(0, blip3 * c(1, 1, 0, 0)))
}

set.seed(1)
invisible(boot::boot(d$y, estimate, 50, stype = "f"))
seconds <- system.time(result <- boot::boot(d$y, estimate, as.integer(args[2]), stype = "f"))[["elapsed"]]
cat(format(c(seconds, result$t0, apply(result$t, 2, sd)), digits = 15))
