blipwise <- function(data, plan = list(), ..., progress = interactive()) {
  check_data(data, "data")
  check_flag(progress, "progress")
  changes <- list(...)
  if (sum(nzchar(names(changes))) < length(changes)) {
    refuse("invalid-plan", "Every argument after `plan` needs the name of a plan key, as in `outcome = ~ y`.")
  }
  prepared <- ask("plan", list(
    source = as_source(if (is.null(plan)) list() else plan, is_string(plan)),
    changes = describe_value(changes),
    removed = I(as.character(names(Filter(is.null, changes)))),
    names = column_names(data)
  ))
  with_warnings(new_result(ask_with_data("fit", list(plan = prepared$plan), data, prepared$columns, progress)))
}

stage <- function(treatment = NULL, ...) {
  list(treatment = treatment, ...)
}
