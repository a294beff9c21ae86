# A result is a plain list. The engine's own JSON rides along as an attribute, so nothing refers to a V8 session.

new_result <- function(delivered) {
  as_written <- jsonlite::parse_json(delivered$json)
  result <- jsonlite::fromJSON(delivered$json, simplifyDataFrame = FALSE, simplifyMatrix = FALSE)
  # These can be run again, and may mix numbers with text.
  kept <- intersect(c("plan", "regime", "study"), names(result))
  result[kept] <- as_written[kept]
  result[names(delivered$frames)] <- lapply(delivered$frames, collect_frame)
  field <- function(name) vapply(as_written$warnings, `[[`, "", name)
  result$warnings <- data.frame(code = field("code"), message = field("message"))
  kind <- if ("rows" %in% names(delivered$frames)) "blipwise_study" else "blipwise"
  structure(result, json = delivered$json, class = c(kind, "blipwise_result"))
}

json_of <- function(x) {
  if (!inherits(x, "blipwise_result")) {
    refuse("invalid-result", "This is not a result of blipwise(), run_study() or read_result().")
  }
  attr(x, "json")
}

print.blipwise_result <- function(x, ...) {
  cat(ask("text", list(json = json_of(x), inFull = FALSE, width = getOption("width"))))
  invisible(x)
}

summary.blipwise_result <- function(object, ...) {
  text <- ask("text", list(json = json_of(object), inFull = TRUE, width = getOption("width")))
  structure(c(unclass(object), list(text = text)), class = "blipwise_summary")
}

print.blipwise_summary <- function(x, ...) {
  cat(x$text)
  invisible(x)
}

as.data.frame.blipwise <- function(x, ...) {
  x$estimates
}

as.data.frame.blipwise_study <- function(x, ...) {
  x$rows
}

nobs.blipwise <- function(object, ...) {
  object$subjects$used
}

predict.blipwise <- function(object, newdata, ...) {
  if (missing(newdata)) refuse("invalid-data", "Give `newdata`: a result does not keep the data that it was fitted to.")
  check_data(newdata, "newdata")
  request <- list(json = json_of(object))
  used <- ask("resultColumns", c(request, list(names = column_names(newdata))))
  collect_frame(ask_with_data("predict", request, newdata, used))
}
