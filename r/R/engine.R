# The only code that talks to V8.

state <- new.env(parent = emptyenv())

engine <- function() {
  if (is.null(state$context)) {
    context <- V8::v8()
    context$eval(read_text(system.file("engine.js", package = "blipwise", mustWork = TRUE)))
    state$context <- context
  }
  state$context
}

# Runs one of the engine's commands. A vector of length one in `request` is a scalar, unless it is wrapped in I().
ask <- function(command, request, progress = FALSE) {
  context <- engine()
  json <- jsonlite::toJSON(Filter(Negate(is.null), request), auto_unbox = TRUE, digits = NA, na = "null")
  script <- sprintf("blipwise.run('%s', %s)", command, json)
  state$progress <- progress
  on.exit(end_progress())
  # R must not jump out through V8's frames, so it takes interrupts only inside tick().
  reply <- jsonlite::parse_json(suspendInterrupts(context$eval(script, await = TRUE)))
  if (isTRUE(reply$stopped)) raise_again(state$stopped_by)
  if (!is.null(reply$error)) refuse(reply$error$code, reply$error$message, reply$error$path)
  reply$value
}

# The engine calls this ten times a second during long work, and stops if it gives FALSE.
tick <- function(done, total) {
  hold <- function(condition) {
    state$stopped_by <- condition
    FALSE
  }
  tryCatch(
    allowInterrupts({
      if (state$progress) show_progress(done / total)
      Sys.sleep(0)
      TRUE
    }),
    interrupt = hold,
    error = hold
  )
}

show_progress <- function(share) {
  if (is.null(state$bar)) state$bar <- utils::txtProgressBar(style = 3, file = stderr())
  utils::setTxtProgressBar(state$bar, share)
}

end_progress <- function() {
  if (!is.null(state$bar)) cat("\r", strrep(" ", getOption("width")), "\r", sep = "", file = stderr())
  state$bar <- NULL
}

raise_again <- function(condition) {
  if (inherits(condition, "error")) stop(condition)
  signalCondition(condition)
  invokeRestart("abort")
}

send_bytes <- function(values, position) {
  engine()$assign(paste0("column", position), writeBin(values, raw()))
}

collect_doubles <- function(index) {
  bytes <- engine()$eval(sprintf("blipwise.collect(%d)", index), serialize = TRUE)
  readBin(bytes, "double", length(bytes) / 8)
}
