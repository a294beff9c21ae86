# Usage: Rscript policy-tree.R FILE ROWS COLUMNS ARMS DEPTH. The file holds the columns and then the rewards, as doubles.
# Prints the seconds that the search took, and the tree's total reward.
args <- commandArgs(trailingOnly = TRUE)
size <- as.integer(args[-1])
table <- matrix(readBin(args[1], "double", size[1] * (size[2] + size[3])), size[1])
x <- table[, seq_len(size[2]), drop = FALSE]
rewards <- table[, -seq_len(size[2]), drop = FALSE]
search <- fastpolicytree::fastpolicytree

started <- Sys.time()
nodes <- search(x, rewards, depth = size[4])$nodes
seconds <- as.numeric(Sys.time() - started, units = "secs")

total <- function(node, rows) {
  if (node$is_leaf) return(sum(rewards[rows, node$action]))
  left <- x[rows, node$split_variable] <= node$split_value
  total(nodes[[node$left_child]], rows[left]) + total(nodes[[node$right_child]], rows[!left])
}
cat(format(c(seconds, total(nodes[[1]], seq_len(size[1]))), digits = 17))
