# The engine's errors and warnings as R conditions. The code "unknown-column" gives the class blipwise_unknown_column.

classes_for <- function(code, kind) {
  paste0("blipwise_", c(gsub("-", "_", code), kind))
}

refuse <- function(code, message, path = list()) {
  path <- lapply(path, function(key) if (is.numeric(key)) key + 1L else key)
  stop(errorCondition(message, code = code, path = path, class = classes_for(code, "error")))
}

with_warnings <- function(result) {
  for (row in seq_len(nrow(result$warnings))) {
    code <- result$warnings$code[row]
    warning(warningCondition(result$warnings$message[row], code = code, class = classes_for(code, "warning")))
  }
  result
}

check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) refuse("invalid-option", sprintf("`%s` must be TRUE or FALSE.", name))
  value
}

is_string <- function(value) {
  is.character(value) && length(value) == 1 && !is.na(value)
}
