fit <- blipwise(linear, two_stages)

test_that("the generics give the rows of the estimates", {
  rows <- as.data.frame(fit)
  expect_equal(rows$kind, c(rep("blip", 6), "value"))
  expect_equal(rows$stage, c(1, 1, 1, 2, 2, 2, NA))
  expect_equal(coef(fit)[c("blip:2:x21", "value:optimal")], rows$estimate[c(5, 7)], ignore_attr = TRUE)
  bounds <- matrix(c(rows$lower[7], rows$upper[7]), 1, dimnames = list("value:optimal", c("2.5 %", "97.5 %")))
  expect_identical(confint(fit, "value:optimal"), bounds)
  expect_identical(confint(fit, kind = "value", level = 0.95), bounds)
  expect_error(confint(fit, level = 0.9), "fit again", class = "blipwise_invalid_option")
  expect_error(coef(fit, "blips"), "blip, value", class = "blipwise_invalid_option")
  expect_equal(nobs(fit), 400)
  expect_identical(as.data.frame(one_stage(linear))$stdError, rep(NA_real_, 3))
})

test_that("arms get names of their own", {
  names <- names(coef(one_stage(with_columns(a2 = rep(c("A", "B", "C", "A"), 100))), "blip"))
  expect_setequal(names, paste0("blip:1:", c("(Intercept)", "x21"), ":arm=", c("B", "B", "C", "C")))
})

test_that("tidy and glance follow broom", {
  needs("generics")
  tidied <- generics::tidy(fit, conf.int = TRUE)
  expect_equal(c(tidied$std.error, tidied$conf.low), c(fit$estimates$stdError, fit$estimates$lower))
  expect_error(generics::tidy(fit, conf.level = 0.5), class = "blipwise_invalid_option")
  expect_equal(as.list(generics::glance(fit)[c("method", "nobs")]), list(method = "a-learning", nobs = 400))
})

test_that("print shows the estimates, and summary the diagnostics too", {
  expect_output(print(fit), "400 of 400 subjects.*x23")
  expect_false(any(grepl("Balance", capture.output(print(fit)))))
  expect_output(print(summary(fit)), "x23.*Balance")
})

test_that("predict applies the blips", {
  new <- data.frame(x11 = c(-2, 2), x12 = 0, x21 = c(1, NA), x23 = 0)
  advice <- predict(fit, new)
  effects <- unname(drop(cbind(1, new$x11, new$x12) %*% coef(fit)[1:3]))
  expect_equal(advice$treatment[advice$stage == 1], as.numeric(effects > 0))
  expect_equal(advice$gain[advice$stage == 1], abs(effects))
  expect_identical(advice$treatment[4], NA_real_)
  labelled <- one_stage(with_columns(a2 = factor(linear$a2, 0:1, c("wait", "treat"))))
  expect_equal(predict(labelled, data.frame(x21 = c(-3, 3)))$treatment, c("wait", "treat"))
  expect_error(predict(fit, data.frame(x11 = 1, x13 = 1)), '"x12"', class = "blipwise_unknown_column")
  expect_error(predict(fit), "newdata", class = "blipwise_invalid_data")
})

test_that("a saved result works in a new session", {
  path <- tempfile(fileext = ".rds")
  saveRDS(list(fit = fit, data = linear), path)
  script <- sprintf("library(blipwise); x <- readRDS(%s); cat(sum(predict(x$fit, x$data)$treatment))", deparse(path))
  output <- system2(file.path(R.home("bin"), "Rscript"), scratch_file(script, ".R"), stdout = TRUE, env = "R_TESTS=")
  expect_equal(as.numeric(output), sum(predict(fit, linear)$treatment))
})

test_that("results and reports are written, and read back", {
  expect_identical(read_result(write_result(fit, tempfile())), fit)
  report <- paste(readLines(write_report(fit, tempfile())), collapse = "\n")
  expect_match(report, "^<!doctype html>.*<svg.*x23")
  for (text in c("", "{", "{}", '{"format": 1, "study": {}}')) {
    expect_error(read_result(scratch_file(text)), class = "blipwise_invalid_result")
  }
  expect_error(write_result(linear, tempfile()), class = "blipwise_invalid_result")
  expect_error(write_result(fit, file.path(tempfile(), "fit.json")), "Cannot write", class = "blipwise_error")
})

test_that("plots are drawn on the device, or written as SVG", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(fit))
  shapes <- grid::grid.get("blipwise")$children
  dots <- vapply(Filter(function(shape) inherits(shape, "circle"), shapes), function(dot) as.numeric(dot$x), 0)
  expect_equal(cor(dots, coef(fit, "blip")), 1)
  expect_true("Effect on y" %in% unlist(lapply(shapes, `[[`, "label")))
  for (type in c("values", "bootstrap", "overlap", "balance")) expect_silent(plot(fit, type))
  path <- tempfile(fileext = ".svg")
  plot(fit, file = path, width = 500)
  expect_match(readLines(path, warn = FALSE)[1], '^<svg.* width="500"')
  expect_error(plot(fit, "thresholds"), 'It has.*"effects"', class = "blipwise_invalid_option")
  expect_error(plot(fit, "efects"), 'Did you mean "effects"', class = "blipwise_invalid_option")
})
