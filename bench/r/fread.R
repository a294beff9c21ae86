# Prints the seconds that fread takes on one thread, the rows, and the sum of the numbers. With "long", it also reshapes.
library(data.table)
setDTthreads(1)
args <- commandArgs(TRUE)
started <- Sys.time()
data <- fread(args[1], showProgress = FALSE)
if (length(args) > 1) data <- dcast(data, id ~ t, value.var = c("x", "a"))[, -1]
seconds <- as.numeric(Sys.time() - started, units = "secs")
total <- sum(vapply(Filter(is.numeric, data), function(column) sum(as.numeric(column)), 0))
cat(seconds, nrow(data), format(total, digits = 15))
