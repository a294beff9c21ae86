test_that("an error carries its code and its place in the plan", {
  error <- tryCatch(one_stage(linear, blip = ~ y), error = identity)
  expect_s3_class(error, c("blipwise_time_order", "blipwise_error", "error", "condition"), exact = TRUE)
  expect_equal(error$code, "time-order")
  expect_equal(error$path, list("stages", 1, "blip"))
})

test_that("a warning carries its code, and stays in the result", {
  warning <- expect_warning(fit <- one_stage(with_columns(y = replace(linear$y, 1:3, NA))), class = "blipwise_warning")
  expect_equal(fit$warnings, data.frame(code = warning$code, message = conditionMessage(warning)))
  expect_s3_class(warning, paste0("blipwise_", gsub("-", "_", warning$code)))
  expect_output(print(fit), "Warnings")
  expect_silent(one_stage(linear))
})

# Minutes of work, unless it is stopped.
long_work <- function(...) run_study("zhang-linear", datasets = 1e4, ...)

test_that("an interrupt stops long work, and the engine still answers", {
  skip_on_os("windows")
  expected <- blipwise(linear, two_stages)
  many_replicates <- function() blipwise(linear, two_stages, bootstrap = 5e5)
  for (work in list(many_replicates, long_work)) {
    system(sprintf("(sleep 0.5; kill -INT %d)", Sys.getpid()), wait = FALSE)
    expect_equal(tryCatch(work(), interrupt = function(condition) "interrupted"), "interrupted")
    expect_identical(blipwise(linear, two_stages), expected)
  }
})

test_that("progress is shown on request, and a time limit holds", {
  shown <- function(progress) {
    on.exit(setTimeLimit())
    capture.output(type = "message", expect_error(regexp = "time limit", {
      setTimeLimit(elapsed = 1)
      long_work(progress = progress)
    }))
  }
  expect_match(shown(TRUE), "%", all = FALSE)
  expect_length(shown(FALSE), 0)
})
