# The rows of `estimates`, in the shapes that R's generics give.

# "blip:2:x1", "value:optimal", or with further labels "blip:1:x1:arm=B".
estimate_names <- function(rows) {
  labels <- setdiff(names(rows)[seq_len(match("estimate", names(rows)) - 1)], c("kind", "stage", "term"))
  labels <- union(labels, intersect(c("arm", "group", "time"), names(rows)))
  part <- function(values, prefix = "") ifelse(is.na(values), "", paste0(":", prefix, values))
  further <- lapply(labels, function(label) part(rows[[label]], paste0(label, "=")))
  do.call(paste0, c(list(rows$kind, part(rows$stage), part(rows$term)), further))
}

rows_of_kind <- function(object, kind) {
  rows <- object$estimates
  unknown <- setdiff(kind, rows$kind)
  if (length(unknown) > 0) {
    message <- sprintf('This result has no "%s" rows. It has: %s.', unknown[1], toString(unique(rows$kind)))
    refuse("invalid-option", message)
  }
  if (is.null(kind)) rows else rows[rows$kind %in% kind, ]
}

check_level <- function(object, level) {
  if (!isTRUE(all.equal(level, object$plan$level))) {
    message <- "The intervals were computed at the level %s. For others, fit again with `level = %s`."
    refuse("invalid-option", sprintf(message, object$plan$level, toString(level)))
  }
}

coef.blipwise <- function(object, kind = NULL, ...) {
  rows <- rows_of_kind(object, kind)
  stats::setNames(rows$estimate, estimate_names(rows))
}

confint.blipwise <- function(object, parm, level = object$plan$level, kind = NULL, ...) {
  check_level(object, level)
  rows <- rows_of_kind(object, kind)
  tails <- paste(format(50 * (1 + c(-level, level)), trim = TRUE, digits = 3), "%")
  bounds <- matrix(c(rows$lower, rows$upper), ncol = 2, dimnames = list(estimate_names(rows), tails))
  if (missing(parm)) bounds else bounds[parm, , drop = FALSE]
}

as_tidy <- function(frame) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(frame) else frame
}

tidy_result <- function(x, ...) {
  level <- list(...)[["conf.level"]]
  if (!is.null(level)) check_level(x, level)
  rows <- x$estimates
  names(rows)[match(c("stdError", "lower", "upper"), names(rows))] <- c("std.error", "conf.low", "conf.high")
  as_tidy(rows)
}

tidy_study <- function(x, ...) {
  as_tidy(x$rows)
}

glance_result <- function(x, ...) {
  as_tidy(data.frame(
    method = x$method,
    stages = length(x$plan$stages),
    nobs = x$subjects$used,
    n.read = x$subjects$read,
    bootstrap = x$plan$bootstrap,
    conf.level = x$plan$level,
    n.warnings = nrow(x$warnings)
  ))
}
