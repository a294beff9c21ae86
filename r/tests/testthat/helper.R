linear <- simulate_scenario("zhang-linear", n = 400)

two_stages <- list(
  method = "a-learning", outcome = "y", bootstrap = 50,
  stages = list(stage("a1", blip = "x11 + x12"), stage("a2", blip = "x21 + x23"))
)

# With one stage, the blips of Q-learning are coefficients of lm().
one_stage <- function(data, treatment = "a2", blip = ~ x21, ...) {
  stages <- stage(treatment, blip = blip, ...)
  blipwise(data, method = "q-learning", outcome = ~ y, bootstrap = 0, stages = stages)
}

blips <- function(...) unname(coef(one_stage(...), kind = "blip"))

with_columns <- function(...) {
  columns <- list(...)
  data <- linear
  data[names(columns)] <- columns
  data
}

scratch_file <- function(contents, ending = ".yaml") {
  path <- tempfile(fileext = ending)
  writeBin(if (is.raw(contents)) contents else charToRaw(enc2utf8(contents)), path)
  path
}

# In CI a missing package fails the test.
needs <- function(package) {
  if (!nzchar(Sys.getenv("CI"))) testthat::skip_if_not_installed(package)
}
