# Rscript against-command-line.R CASES-FOLDER...: from the project's root, checks that R and the built command line give
# the same results for every case, and that each opens what the other wrote.
library(blipwise)
library(testthat)

command_line <- function(...) {
  output <- tempfile(fileext = ".json")
  messages <- suppressWarnings(system2("node", c("dist/cli.js", shQuote(c(...)), "--out", output), stdout = TRUE, stderr = TRUE))
  if (!is.null(attr(messages, "status"))) stop(paste(messages, collapse = "\n"))
  output
}

# R's reading of a decimal can differ in the last bit.
tolerance <- 1e-8

compare_case <- function(path) {
  case <- jsonlite::read_json(path)
  data_path <- file.path(dirname(path), case$data)
  plan_path <- tempfile(fileext = ".json")
  jsonlite::write_json(case$plan, plan_path, auto_unbox = TRUE, digits = I(17))
  data <- utils::read.csv(data_path, check.names = FALSE)
  theirs <- read_result(command_line("fit", data_path, "--plan", plan_path))
  # With its arrays of one simplified to scalars, the plan is as an R user would write it.
  plan <- jsonlite::read_json(plan_path, simplifyVector = TRUE, simplifyDataFrame = FALSE, simplifyMatrix = FALSE)
  ours <- suppressWarnings(blipwise(data, plan))
  parts <- c("estimates", "tests", "subjects")
  expect_equal(ours[parts], theirs[parts], tolerance = tolerance)
  expect_equal(ours$warnings$code, theirs$warnings$code)
  expect_equal(anyDuplicated(names(coef(ours))), 0)
  expect_output(print(summary(ours)))
  expect_silent(plot(ours))
  if (is.null(ours$rules)) return()
  advice <- jsonlite::fromJSON(command_line("predict", data_path, "--fit", write_result(ours, tempfile())))
  own_advice <- predict(theirs, data)
  expect_equal(as.character(own_advice$treatment), as.character(advice$treatment))
  expect_equal(own_advice$gain, as.numeric(advice$gain), tolerance = tolerance)
}

grDevices::pdf(NULL)
paths <- list.files(commandArgs(trailingOnly = TRUE), "[.]json$", full.names = TRUE)
paths <- paths[!duplicated(basename(paths))]
stopifnot(length(paths) > 0)
invisible(with_reporter(MultiReporter$new(list(CheckReporter$new(), FailReporter$new())), {
  local_edition(3)
  for (path in paths) {
    test_that(basename(path), {
      compare_case(path)
    })
  }

  test_that("a scenario and a study give the command line's numbers", {
    drawn <- jsonlite::fromJSON(command_line("simulate", "depression", "--n", 50, "--seed", 3))
    expect_equal(simulate_scenario("depression", n = 50, seed = 3), drawn, tolerance = 0)
    study <- read_result(command_line("study", "wang-yin", "--datasets", 60, "--bootstrap", 20))
    expect_identical(run_study("wang-yin", datasets = 60, bootstrap = 20), study)
  })
}))
cat(length(paths), "cases give the same results in R and on the command line.\n")
